"""Check the product against every reference value. Exits with 1 if one does not hold."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Iterator
from pathlib import Path

import common
import psplib

import urcpsp


def agree(value: float | None, expected: float | str) -> bool:
    return value is not None and math.isclose(value, float(expected), rel_tol=1e-6, abs_tol=1e-6)


def plans(data: Path, folder: str) -> Iterator[tuple[urcpsp.Project, urcpsp.Plan, float]]:
    costs = {row["instance"]: row["best_cost"] for row in common.reference(data, "best_known.csv")}
    for path in sorted((data / "reference" / folder).glob("*.json")):
        cost = json.loads(path.read_text()).get("cost") or costs[path.stem]
        yield urcpsp.read(common.project_path(data, path.stem)), urcpsp.read_plan(path), float(cost)


def plan_costs(data: Path) -> Iterator[bool]:
    for project, plan, cost in (*plans(data, "plans"), *plans(data, "fixed_flow")):
        yield agree(urcpsp.check(project, plan).cost, cost)


def starts_alone(data: Path) -> Iterator[bool]:
    for project, plan, cost in plans(data, "fixed_flow"):
        if len(project.activities) <= 30:
            yield urcpsp.check(project, plan.starts).cost <= cost + 1e-6


def tiny_optima(data: Path) -> Iterator[bool]:
    for row in common.reference(data, "tiny.csv"):
        for method in ("auto", "joint-milp"):
            result = urcpsp.solve(urcpsp.read(common.project_path(data, row["instance"])), method)
            yield result.status == "optimal" and agree(result.cost, row["optimum"])


def linked_optima(data: Path) -> Iterator[bool]:
    for row in common.reference(data, "linked.csv"):
        project = urcpsp.read(common.project_path(data, row["instance"]))
        plan = urcpsp.read_plan(data / "reference" / "linked" / f"{row['instance']}.json")
        yield agree(urcpsp.check(project, plan).cost, row["optimum"])
        for method in ("auto", "joint-milp"):
            result = urcpsp.solve(project, method)
            yield result.status == "optimal" and agree(result.cost, row["optimum"])


def readers(data: Path) -> Iterator[bool]:
    for path in sorted(p for p in (data / "files").iterdir() if p.suffix in (".sm", ".rcp")):
        ours = urcpsp.read(path, spread=0, deadline=0)
        theirs = psplib.parse(path, "psplib" if path.suffix == ".sm" else "patterson")
        jobs = dict(enumerate(theirs.activities[1:-1], 2))
        expected = {
            str(k): (
                job.modes[0].duration,
                job.modes[0].demands,
                {str(j) for j in jobs if k - 1 in jobs[j].successors},
            )
            for k, job in jobs.items()
        }
        found = {
            a.id: (
                a.duration.value,
                [a.demand.get(r, 0) for r in ours.resources],
                set(a.predecessors),
            )
            for a in ours.activities
        }
        yield found == expected and list(ours.resources.values()) == [
            r.capacity for r in theirs.resources
        ]


def ghent_workbook(data: Path) -> Iterator[bool]:
    """The JSON file calls the resources R1, R2, ... in the order of the workbook's list."""
    ours = urcpsp.read(data / "files" / "planners" / "ghent_C2011-12.xlsx", deadline=0)
    theirs = urcpsp.read(data / "instances" / "real" / "C2011-12.json")

    def tasks(project: urcpsp.Project) -> dict[str, object]:
        return {
            a.id: (a.duration, set(a.all_links), [a.demand.get(r, 0) for r in project.resources])
            for a in project.activities
        }

    found, expected = tasks(ours), tasks(theirs)
    yield list(ours.resources.values()) == list(theirs.resources.values())
    yield from (found.get(id) == expected.get(id) for id in found | expected)


def makespans(data: Path) -> Iterator[bool]:
    for row in common.reference(data, "makespans.csv"):
        project = urcpsp.read(data / "files" / row["file"], spread=0, deadline=0, penalty=1)
        result = urcpsp.solve(project, time_limit=10)
        yield agree(result.cost, row["optimal_makespan"]) and result.lower_bound <= result.cost


def main() -> None:
    data = common.parser(__doc__).parse_args().data
    common.begin()
    warnings.simplefilter("ignore", urcpsp.InputWarning)
    outcomes = {
        check.__name__: list(check(data))
        for check in (
            plan_costs,
            starts_alone,
            tiny_optima,
            linked_optima,
            readers,
            ghent_workbook,
            makespans,
        )
    }
    common.print_table(
        ["check", "hold"],
        [(name, f"{sum(held)} of {len(held)}") for name, held in outcomes.items()],
    )
    raise SystemExit(0 if all(held and all(held) for held in outcomes.values()) else 1)


if __name__ == "__main__":
    main()
