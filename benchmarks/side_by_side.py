"""`auto` beside that of another checkout, on the same instances at the same time, one core each."""

from __future__ import annotations

import json
import math
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import common

WORKER = """
import json, sys, warnings, urcpsp
warnings.simplefilter("ignore")
for line in sys.stdin:
    path, limit = json.loads(line)
    result = urcpsp.solve(urcpsp.read(path), time_limit=limit)
    figures = result.status == "optimal", result.gap, result.seconds, result.cost
    print(json.dumps(figures), flush=True)
"""
"""It runs in a checkout's folder, and so imports that checkout's code."""


class Outcome(NamedTuple):
    """What one checkout made of one instance."""

    is_proven: bool
    gap: float
    seconds: float
    cost: float


GROUPS: dict[str, Callable[[Outcome], bool]] = {
    "all": lambda other: True,
    "proven in under 2 s": lambda other: other.is_proven and other.seconds < 2,
    "proven later": lambda other: other.is_proven and other.seconds >= 2,
    "open": lambda other: not other.is_proven,
    "a gap of 5 to 60 %": lambda other: 0.05 <= other.gap <= 0.6,
}
"""Instances are grouped by how the other checkout did on them."""


def row(name: str, pairs: list[tuple[Outcome, Outcome]]) -> list[object]:
    """The figures of one group."""
    sides = list(zip(*pairs, strict=True))
    speeds = [b.seconds / a.seconds for a, b in pairs if a.is_proven and b.is_proven]
    costs = [a.cost / b.cost for a, b in pairs if a.cost and b.cost]
    wider = [100 * (a.gap - b.gap) for a, b in pairs]
    error = statistics.stdev(wider) / len(wider) ** 0.5 if len(wider) > 1 else math.nan
    return [
        name,
        len(pairs),
        *(sum(run.is_proven for run in side) for side in sides),
        *(common.mean_percent(run.gap for run in side) for side in sides),
        f"{statistics.mean(wider):+.2f} ± {error:.2f}",
        f"{statistics.geometric_mean(speeds):.2f}" if speeds else "-",
        f"{statistics.geometric_mean(costs):.3f}" if costs else "-",
    ]


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("patterns", nargs="+", help="under DATA/instances, such as 'j30/*_7.json'")
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    folders = Path(__file__).parent.parent, arguments.other
    workers = [subprocess.Popen([sys.executable, "-c", WORKER], cwd=f, **pipes) for f in folders]

    def both(path: object) -> tuple[Outcome, Outcome]:
        for worker in workers:
            print(json.dumps([str(path), arguments.time_limit]), file=worker.stdin, flush=True)
        ours, theirs = (Outcome(*json.loads(worker.stdout.readline())) for worker in workers)
        print(path, ours, theirs, file=sys.stderr)
        return ours, theirs

    both("example:paper")  # Each compiles its kernels.
    instances = arguments.data.resolve() / "instances"
    pairs = [
        both(path) for pattern in arguments.patterns for path in sorted(instances.glob(pattern))
    ]
    for worker in workers:
        worker.communicate()
    groups = {name: [pair for pair in pairs if holds(pair[1])] for name, holds in GROUPS.items()}
    header = [
        "By the other's result",
        "Count",
        "Proven",
        "by the other",
        "Mean gap",
        "of the other",
    ]
    header += ["Difference ± standard error", "Speed of a proof", "Cost"]
    common.print_table(header, (row(name, own) for name, own in groups.items() if own))
    if any(a.is_proven and b.is_proven and abs(a.cost - b.cost) > 2e-6 * b.cost for a, b in pairs):
        raise SystemExit("two proven optima differ")


if __name__ == "__main__":
    main()
