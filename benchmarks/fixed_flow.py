"""Time `retime`, `milp` and `milp-plain` on the reference flows, and the annealer on j30."""

from __future__ import annotations

import json
import math
import statistics

import common

import urcpsp


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--plain-limit", type=float, default=60, help="seconds for milp-plain")
    arguments = parser.parse_args()
    common.begin()
    urcpsp.solve(urcpsp.read("example:paper"), "milp")  # Pyomo is imported outside the timings.
    rows, ratios, annealing = [], {"milp": [], "retime": []}, []
    paths = (arguments.data / "reference" / "fixed_flow").glob("*.json")
    for path in sorted(
        paths, key=lambda path: (len(json.loads(path.read_text())["starts"]), path.name)
    ):
        project = urcpsp.read(common.project_path(arguments.data, path.stem))
        plan, optimum = urcpsp.read_plan(path), json.loads(path.read_text())["flow_bound"]
        seconds = {}
        for method in ("retime", "milp"):
            result = urcpsp.solve(project, method, flow=plan)
            if result.status != "flow-optimal" or not math.isclose(
                result.flow_bound, optimum, rel_tol=1e-6
            ):
                raise SystemExit(f"{path.stem}: {method} gave {result}, and not {optimum}")
            seconds[method] = result.seconds
        plain = "-"
        if len(project.activities) <= 30:
            result = urcpsp.solve(
                project, "milp-plain", flow=plan, time_limit=arguments.plain_limit
            )
            plain = f"{'' if result.status == 'flow-optimal' else 'over '}{result.seconds:.1f}"
            for method in ratios:
                ratios[method].append(result.seconds / seconds[method])
            annealing += [urcpsp.solve(project, "sa", seed=seed).seconds for seed in range(5)]
        rows.append([path.stem, plain, f"{seconds['milp']:.2f}", f"{seconds['retime']:.4f}"])
    common.print_table(["flow", "`milp-plain` (s)", "`milp` (s)", "`retime` (s)"], rows)
    for method, values in ratios.items():
        print(
            f"{method} is {statistics.median(values):,.0f} times as fast as milp-plain "
            "(median on j30)"
        )
    print(
        f"sa takes {statistics.median(annealing):.3f} s on j30 (median), at most "
        f"{max(annealing):.3f} s"
    )


if __name__ == "__main__":
    main()
