"""Plan on sampled scenarios of j30, judge the plans on fresh draws, and see how `retime` scales."""

from __future__ import annotations

import statistics
import tempfile
import time
import tracemalloc
from pathlib import Path

import common

import urcpsp
from urcpsp import Project

SCENARIOS, FRESH_DRAWS = 96, 20_000
SEARCH_SECONDS = 2
LEVELS = "best known for the 99 levels"


def fresh_cost(project: Project, plan: urcpsp.Plan) -> float:
    """Every plan of a project meets the same draws."""
    return urcpsp.simulate(project, plan, samples=FRESH_DRAWS, seed=1).mean_cost


def compare(data: Path, seconds: float, out: str) -> None:
    """Print the proofs of `auto`, and each method's costs on fresh draws."""
    projects = {
        name: urcpsp.read(common.project_path(data, name))
        for name in common.best_known(data)["j30"]
    }
    drawn = [urcpsp.sample(project, SCENARIOS) for project in projects.values()]
    costs: dict[str, dict[str, float]] = {}
    for methods, limit in ((["auto"], seconds), (["search", "stc", "rfdff", "sa"], SEARCH_SECONDS)):
        study = urcpsp.study(drawn, methods, out=out, time_limit=limit)
        rows = list(study.rows())
        for row in rows:
            cost = fresh_cost(projects[row.instance], study.plan(row))
            costs.setdefault(f"`{row.method}`", {})[row.instance] = cost
        if methods == ["auto"]:
            still_open = [f"{r.instance} {r.gap:.1%}" for r in rows if r.status != "optimal"]
            print(
                f"auto proves {len(rows) - len(still_open)} of {len(rows)}, with a mean gap of "
                f"{common.mean_percent(row.gap for row in rows)} and "
                f"{sum(not row.lower_bound for row in rows)} bounds of 0; open: {still_open}\n"
            )
    costs[LEVELS] = {
        name: fresh_cost(project, urcpsp.read_plan(data / "reference" / "plans" / f"{name}.json"))
        for name, project in projects.items()
    }
    common.print_table(
        ["plan", "median cost against the levels' plan", "mean cost", "beaten by `auto`"],
        (
            [
                method,
                f"{100 * statistics.median(own[n] / costs[LEVELS][n] - 1 for n in own):+.1f} %",
                f"{statistics.fmean(own.values()):.1f}",
                sum(costs["`auto`"][name] < own[name] for name in own),
            ]
            for method, own in costs.items()
        ),
    )


def scaling(data: Path) -> None:
    """Print the time and memory of `retime` on one flow of a j120 instance."""
    project = urcpsp.read(common.project_path(data, next(iter(common.best_known(data)["j120"]))))
    flow, rows = urcpsp.solve(project, "sa").plan.flow, []
    for count in (100, 300, 1000):
        drawn, times = urcpsp.sample(project, count), []
        for _ in range(5):
            began = time.process_time()
            urcpsp.solve(drawn, "retime", flow=flow)
            times.append(time.process_time() - began)
        tracemalloc.start()
        result = urcpsp.solve(drawn, "retime", flow=flow)
        reserved = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        rows.append([count, result.status, f"{min(times):.3f}", f"{reserved:.0f}"])
    common.print_table(["scenarios", "status", "seconds", "MB reserved"], rows)


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--out", help="keep the runs in this folder, and resume from it")
    arguments = parser.parse_args()
    common.begin()
    scaling(arguments.data)
    with tempfile.TemporaryDirectory() as scratch:
        compare(arguments.data, arguments.time_limit, arguments.out or scratch)


if __name__ == "__main__":
    main()
