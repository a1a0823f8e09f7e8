"""What the benchmarks share: their arguments, their data and their tables."""

from __future__ import annotations

import argparse
import csv
import os
import platform
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

import urcpsp
from urcpsp.supervision.kernels import load_kernels


def parser(description: str | None) -> argparse.ArgumentParser:
    """The arguments of every benchmark."""
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("data", type=Path, help="the data folder; see docs/benchmarks.md")
    return arguments


def begin() -> None:
    """Say what is being measured on, and compile before anything is timed."""
    load_kernels()
    print(
        f"urcpsp {urcpsp.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores\n"
    )


def project_path(data: Path, name: str) -> Path:
    """The file of a named instance."""
    return next((data / "instances").rglob(f"{name}.json"))


def reference(data: Path, name: str) -> list[dict[str, str]]:
    """The rows of a reference table."""
    with (data / "reference" / name).open(newline="") as file:
        return list(csv.DictReader(file))


def best_known(data: Path) -> dict[str, dict[str, dict[str, str]]]:
    """The benchmark set's rows, by size and by instance."""
    rows = reference(data, "best_known.csv")
    return {
        size: {row["instance"]: row for row in rows if row["instance"].startswith(size)}
        for size in ("j30", "j60", "j120")
    }


def peak_megabytes() -> float:
    """This process's peak memory, on Linux. getrusage would include its parent's."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def mean_percent(values: Iterable[float], sign: str = "") -> str:
    """The mean of some fractions."""
    return f"{100 * statistics.fmean(values):{sign}.2f} %"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, row by row."""
    print("| " + " | ".join(header) + " |\n|:--|" + "--:|" * (len(header) - 1))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
