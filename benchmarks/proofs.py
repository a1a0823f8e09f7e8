"""Proofs and gaps of `auto` beside `joint-milp`, on the benchmark set."""

from __future__ import annotations

import statistics
import tempfile

import common

import urcpsp
from urcpsp.studies import Row


def contradicts(row: Row, known: dict[str, str]) -> bool:
    """Whether a bound is above a known cost, or a cost below a known bound."""
    too_high = (row.lower_bound or 0) > float(known["best_cost"]) + 1e-5
    return too_high or (row.cost is not None and row.cost < float(known["lower_bound"]) - 1e-5)


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--out", help="keep the runs in this folder, and resume from it")
    arguments = parser.parse_args()
    common.begin()
    lines, still_open = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for size, known in common.best_known(arguments.data).items():
            methods = ["auto", "joint-milp"] if size == "j30" else ["auto"]
            paths = [common.project_path(arguments.data, name) for name in known]
            out = f"{arguments.out or scratch}/{size}"
            rows = list(
                urcpsp.study(paths, methods, out=out, time_limit=arguments.time_limit).rows()
            )
            for row in rows:
                if row.error or contradicts(row, known[row.instance]):
                    raise SystemExit(f"failed, or contradicts the reference: {row}")
            for method in methods:
                own = [row for row in rows if row.method == method]
                gaps = [1 - (row.lower_bound or 0) / row.cost for row in own]
                proofs = [row.seconds for row in own if row.status == "optimal"]
                lines.append(
                    [
                        f"{size}, `{method}`",
                        f"{len(proofs)} of {len(own)}",
                        common.mean_percent(gaps),
                        sum(not row.lower_bound for row in own),
                        f"{statistics.median(proofs):.2f}" if proofs else "-",
                        f"{max(row.seconds for row in own):.1f}",
                    ]
                )
                if (size, method) == ("j30", "auto"):
                    still_open = [
                        f"{r.instance} {g:.1%}"
                        for r, g in zip(own, gaps, strict=True)
                        if r.status != "optimal"
                    ]
    header = [
        "set and method",
        "proven",
        "mean gap",
        "bounds of 0",
        "median proof (s)",
        "longest run (s)",
    ]
    common.print_table(header, lines)
    print("open on j30:", ", ".join(still_open))


if __name__ == "__main__":
    main()
