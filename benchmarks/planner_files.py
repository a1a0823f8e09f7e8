"""Planners' own files: their counts and lengths, and a plan's way to MS Project XML and back."""

from __future__ import annotations

import tempfile
import time
import warnings
from pathlib import Path

import common

import urcpsp

KNOWN = {
    "task-links-project2019-mpp14.mpp": (16, 8, 12),
    "task-links-project2019-mspdi.xml": (16, 8, 12),
    "task-links-project98.mpx": (16, 8, 12),
    "mpp14relations.mpp": (5, 4, 3),
}
"""Tasks, links, and the days that MS Project stored as the project's duration."""


def critical_path(project: urcpsp.Project) -> float:
    """Without resources, and at a penalty of 1 from period 0 on, the least cost is the length."""
    free = [
        urcpsp.Activity(a.id, a.duration, links=a.all_links, release=a.release)
        for a in project.activities
    ]
    result = urcpsp.solve(urcpsp.Project(free, deadline=0, penalty=1))
    if result.status != "optimal":
        raise SystemExit(f"{project.name}: the length is not proved")
    return result.cost


def comes_back(path: Path) -> bool:
    """Whether a plan for uncertain durations is the same after it was written as XML."""
    project = urcpsp.read(path, spread=0.5)
    plan = urcpsp.solve(project, time_limit=2).plan
    with tempfile.TemporaryDirectory() as folder:
        urcpsp.write_plan(plan, Path(folder, "plan.xml"), project)
        return urcpsp.read_plan(Path(folder, "plan.xml"), project) == plan


def row_of(path: Path) -> tuple[object, ...]:
    """A file's figures. Any that differs from what is known ends the run."""
    began = time.perf_counter()
    project = urcpsp.read(path, deadline=0)
    seconds = time.perf_counter() - began
    links = sum(len(activity.all_links) for activity in project.activities)
    figures = (len(project.activities), links, critical_path(project))
    if figures != KNOWN.get(path.name, figures):
        raise SystemExit(f"{path.name}: {figures}, and not {KNOWN[path.name]}")
    if not comes_back(path):
        raise SystemExit(f"{path.name}: the plan changed on its way through XML")
    length = f"{figures[2]:g} {project.calendar.period}s"
    return (path.name, *figures[:2], len(project.resources), length, f"{seconds:.1f}")


def main() -> None:
    folder = common.parser(__doc__).parse_args().data / "files" / "planners"
    found = (path for path in folder.iterdir() if path.suffix in (".mpp", ".mpx", ".xer", ".xml"))
    paths = sorted({*found, *(folder / name for name in KNOWN)})
    warnings.simplefilter("ignore", urcpsp.InputWarning)
    common.begin()
    header = ["file", "tasks", "links", "resources", "critical path", "seconds to read"]
    common.print_table(header, map(row_of, paths))


if __name__ == "__main__":
    main()
