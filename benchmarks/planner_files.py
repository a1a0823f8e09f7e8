"""Planners' own files: their counts and lengths, and a plan's way to MS Project XML and back.

With --under-way, a folder of schedules with progress: does the remaining work end as stored?
"""

from __future__ import annotations

import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import common

import urcpsp
from urcpsp.files.planners.jvm.extraction import read_schedule
from urcpsp.files.planners.jvm.java import call, kept_open
from urcpsp.files.planners.screening.recognition import recognise

SUFFIXES = (".mpp", ".mpx", ".xer", ".xml")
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
    project = urcpsp.read(path, spread=0.5, ignore_progress=True)
    plan = urcpsp.solve(project, time_limit=2).plan
    with tempfile.TemporaryDirectory() as folder:
        urcpsp.write_plan(plan, Path(folder, "plan.xml"), project)
        return urcpsp.read_plan(Path(folder, "plan.xml"), project) == plan


def row_of(path: Path) -> tuple[object, ...]:
    """A file's figures. Any that differs from what is known ends the run."""
    began = time.perf_counter()
    project = urcpsp.read(path, deadline=0, ignore_progress=True)
    seconds = time.perf_counter() - began
    links = sum(len(activity.all_links) for activity in project.activities)
    figures = (len(project.activities), links, critical_path(project))
    if figures != KNOWN.get(path.name, figures):
        raise SystemExit(f"{path.name}: {figures}, and not {KNOWN[path.name]}")
    if not comes_back(path):
        raise SystemExit(f"{path.name}: the plan changed on its way through XML")
    length = f"{figures[2]:g} {project.calendar.period}s"
    return (path.name, *figures[:2], len(project.resources), length, f"{seconds:.1f}")


def finish_of(path: Path, name: str | None) -> tuple[object, ...] | None:
    """A file's row, which ends with the days that we are off. None if it has no progress.

    The stored finish is the last one of an unfinished task. Ours is that of a shortest plan
    without resources and due dates, in whole periods.
    """
    content = recognise(path.read_bytes(), None, lambda note: None, name)
    schedule, _ = call(read_schedule, content, None, False)
    tasks = [task for task in schedule.tasks.values() if task.is_activity]
    left = [task.dates[1] for task in tasks if task.state != "finished" and task.dates[1]]
    if not (schedule.is_under_way and left):
        return None
    project = urcpsp.read(path, deadline=0, project=name)
    calendar, stored = project.calendar, max(left).date()
    ours = calendar.day_of(critical_path(project), is_finish=True)
    running = sum(task.state == "running" for task in tasks)
    counts = (len(tasks), len(project.activities), running)
    return (path.name, *counts, calendar.start, stored, ours, (ours - stored).days)


def under_way(folder: Path, choices: dict[str, str]) -> None:
    """Print the table of finishes. A file that is refused counts as a miss."""
    offs: list[object] = []

    def rows() -> Iterator[tuple[object, ...]]:
        for path in sorted(p for p in folder.iterdir() if p.suffix.lower() in SUFFIXES):
            try:
                row = finish_of(path, choices.get(path.name))
            except urcpsp.InputError as error:
                row = (path.name, *[""] * 6, f"refused: {error}")
            if row:
                offs.append(row[-1])
                yield row

    header = ["file", "tasks", "left", "running", "period 0", "stored finish", "ours", "days off"]
    with kept_open():
        common.print_table(header, rows())
    days = [abs(off) for off in offs if isinstance(off, int)]
    print(f"Of {len(offs)}: {days.count(0)} to the day, {sum(d <= 7 for d in days)} within a week")


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--under-way", action="store_true", help="DATA is a folder of schedules")
    parser.add_argument("--project", action="append", default=[], metavar="FILE=NAME")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", urcpsp.InputWarning)
    common.begin()
    if arguments.under_way:
        under_way(arguments.data, dict(entry.split("=", 1) for entry in arguments.project))
        return
    folder = arguments.data / "files" / "planners"
    found = (path for path in folder.iterdir() if path.suffix in SUFFIXES)
    paths = sorted({*found, *(folder / name for name in KNOWN)})
    header = ["file", "tasks", "links", "resources", "critical path", "seconds to read"]
    common.print_table(header, map(row_of, paths))


if __name__ == "__main__":
    main()
