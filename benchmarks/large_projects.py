"""`auto` on real projects, and on ten j120 instances merged into one of 1,200 activities."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import common

import urcpsp


def merged(projects: list[urcpsp.Project]) -> urcpsp.Project:
    """The projects side by side, on half their summed capacities."""
    activities = [
        replace(a, id=f"{k}.{a.id}", predecessors=[f"{k}.{p}" for p in a.predecessors])
        for k, project in enumerate(projects)
        for a in project.activities
    ]
    resources = {
        name: int(0.5 * sum(p.resources[name] for p in projects)) for name in projects[0].resources
    }
    deadline = max(project.deadline for project in projects)
    return urcpsp.Project(
        activities, resources, deadline=deadline, end_weight=38, name="merged j120"
    )


def measure(project: urcpsp.Project, time_limit: float) -> list[object]:
    result = urcpsp.solve(project, time_limit=time_limit)
    peak = common.peak_megabytes()
    figures = (
        f"{result.cost:.2f}",
        f"{result.lower_bound:.2f}",
        f"{result.seconds:.2f}",
        f"{peak:.0f}",
    )
    return [project.name, len(project.activities), project.deadline, *figures]


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    common.begin()
    folder = arguments.data / "instances"
    projects = [urcpsp.read(path) for path in sorted(folder.glob("real/*.json"))]
    projects.append(merged([urcpsp.read(path) for path in sorted(folder.glob("j120/*.json"))[:10]]))
    # A peak is never forgotten, so each project gets a process of its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = pool.map(measure, projects, [arguments.time_limit] * len(projects))
        common.print_table(
            ["project", "activities", "deadline", "cost", "lower bound", "seconds", "peak MB"], rows
        )


if __name__ == "__main__":
    main()
