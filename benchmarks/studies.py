"""A study's throughput with one and two jobs, and its parent's memory as the runs grow."""

from __future__ import annotations

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import common

import urcpsp


def measure(paths: list[Path], seeds: int, jobs: int) -> tuple[int, float, float]:
    """The runs, the seconds, and this process's peak memory in MB."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        study = urcpsp.study(paths, "sa", seeds=seeds, jobs=jobs, out=out)
        seconds = time.perf_counter() - began
    if study.failed:
        raise SystemExit(f"{study.failed} runs failed")
    return study.runs, seconds, common.peak_megabytes()


def main() -> None:
    arguments = common.parser(__doc__).parse_args()
    j30 = sorted((arguments.data / "instances" / "j30").glob("*.json"))[:50]
    tiny = sorted((arguments.data / "instances" / "tiny").glob("*.json"))[:20]
    rows = []
    for paths, seeds, jobs in ((j30, 30, 1), (j30, 30, 2), (tiny, 25, 2), (tiny, 250, 2)):
        # A peak is never forgotten, so each study gets a parent of its own.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs, seconds, peak = pool.submit(measure, paths, seeds, jobs).result()
        rows.append((runs, jobs, runs / seconds, peak))
    common.begin()
    header = ["runs", "jobs", "runs a second", "parent's peak memory (MB)"]
    common.print_table(
        header, [(runs, jobs, f"{rate:.1f}", f"{peak:.1f}") for runs, jobs, rate, peak in rows]
    )
    print(f"two jobs give {rows[1][2] / rows[0][2]:.2f} times the throughput of one")
    print(f"ten times the runs take {rows[3][3] / rows[2][3]:.3f} times the memory")


if __name__ == "__main__":
    main()
