"""The cost of each heuristic, and of `auto`, above the best known cost."""

from __future__ import annotations

import tempfile

import common

import urcpsp

SECONDS = {"j30": 5, "j60": 20, "j120": 20}


def annealer_at_equal_time(project: urcpsp.Project, time_limit: float) -> urcpsp.Result:
    """The paper's annealer, cooling over the whole time."""
    settings = urcpsp.AnnealerParameters(fit_cooling=True)
    return urcpsp.solve(project, "sa", annealer=settings, time_limit=time_limit)


METHODS = {
    "`sa`": "sa",
    "`sa`, equal time": annealer_at_equal_time,
    "`rfdff`": "rfdff",
    "`stc`": "stc",
    "`search`": "search",
    "`auto`": "auto",
}


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--out", help="keep the runs in this folder, and resume from it")
    arguments = parser.parse_args()
    common.begin()
    lines, header = {label: [label] for label in METHODS}, ["method"]
    with tempfile.TemporaryDirectory() as scratch:
        for size, known in common.best_known(arguments.data).items():
            paths = [common.project_path(arguments.data, name) for name in known]
            out = f"{arguments.out or scratch}/{size}"
            study = urcpsp.study(paths, METHODS, out=out, time_limit=SECONDS[size])
            if study.failed:
                raise SystemExit(f"failed: {next(row for row in study.rows() if row.error)}")
            header += [size, "s"]
            for summary in study.summary:
                rows = (row for row in study.rows() if row.method == summary.method)
                excess = (row.cost / float(known[row.instance]["best_cost"]) - 1 for row in rows)
                lines[summary.method] += [
                    common.mean_percent(excess, "+"),
                    f"{summary.mean_seconds:.2f}",
                ]
    common.print_table(header, lines.values())


if __name__ == "__main__":
    main()
