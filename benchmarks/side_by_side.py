"""`auto` beside that of another checkout, on the same instances at the same time, one core each."""

from __future__ import annotations

import json
import math
import statistics
import subprocess
import sys
from pathlib import Path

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


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("other", type=Path, help="the folder of the other checkout")
    parser.add_argument("patterns", nargs="+", help="under DATA/instances, such as 'j30/*_7.json'")
    parser.add_argument("--time-limit", type=float, default=10)
    arguments = parser.parse_args()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    folders = {"this": Path(__file__).parent.parent, "other": arguments.other}
    workers = [
        subprocess.Popen([sys.executable, "-c", WORKER], cwd=f, **pipes) for f in folders.values()
    ]

    def both(path: object) -> list[list[float]]:
        for worker in workers:
            print(json.dumps([str(path), arguments.time_limit]), file=worker.stdin, flush=True)
        return [json.loads(worker.stdout.readline()) for worker in workers]

    def row(pattern: str) -> list[object]:
        paths = sorted((arguments.data.resolve() / "instances").glob(pattern))
        ours, theirs = zip(*map(both, paths), strict=True)
        pairs = list(zip(ours, theirs, strict=True))
        times = [a[2] / b[2] for a, b in pairs if a[0] and b[0]]
        wider = [100 * (a[1] - b[1]) for a, b in pairs]
        error = statistics.stdev(wider) / len(wider) ** 0.5 if len(wider) > 1 else math.nan
        return [
            pattern,
            len(paths),
            *(sum(run[0] for run in runs) for runs in (ours, theirs)),
            *(common.mean_percent(run[1] for run in runs) for runs in (ours, theirs)),
            f"{statistics.mean(wider):+.2f} ± {error:.2f}",
            f"{statistics.geometric_mean(times):.2f}" if times else "-",
            f"{statistics.geometric_mean(a[3] / b[3] for a, b in pairs if a[3] and b[3]):.3f}",
        ]

    both("example:paper")  # Each compiles its kernels.
    header = ["Instances", "Count", "Proven", "by the other", "Mean gap", "of the other"]
    header += ["Difference ± standard error", "Time of a proof", "Cost"]
    common.print_table(header, map(row, arguments.patterns))
    for worker in workers:
        worker.communicate()


if __name__ == "__main__":
    main()
