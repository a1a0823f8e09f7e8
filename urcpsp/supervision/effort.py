"""Estimates of the steps of a run that cannot be cut short, so that time can be kept for them.

The rates were measured with benchmarks/size_limits.py, on the machine of docs/benchmarks.md.
"""

from __future__ import annotations

from typing import NamedTuple

from formulation import Beta, Empirical, InputError, Pert, Project
from formulation.input_limits import MAX_STRETCHES
from formulation.project import precedence_order

_LONG_WAIT = 4.0
"""Seconds. Work that needs less than this is never refused, and may be late by that much."""


class Effort(NamedTuple):
    """Seconds for turning a project into arrays, for decoding one plan, and for checking it."""

    preparing: float
    first_plan: float
    checking: float

    @property
    def run_from_a_start(self) -> float:
        """The least that a run takes which is given a plan, and so checks two."""
        return 0.005 + self.preparing + self.first_plan + 2 * self.checking


def refuse_if_late(needed: float, seconds: float, what: str) -> None:
    """Refuse work that needs this long, if that would overrun the time limit."""
    if needed > max(_LONG_WAIT, 1.1 * seconds + 1):
        raise InputError(
            f"a project of this size needs about {needed:.0f} s for {what}, and the time limit "
            f"leaves {seconds:.1f} s for that; allow more time"
        )


def _stretches(project: Project) -> int:
    """About how many pairs of activities are joined by a chain of links into finishes."""
    if not any(link.to_finish for activity in project.activities for link in activity.links):
        return 0
    sources: dict[str, int] = {}
    for activity in precedence_order(project):
        held_by = [link for link in activity.links if link.to_finish]
        longest = max(
            (sources[link.predecessor] for link in held_by if link.from_finish), default=0
        )
        sources[activity.id] = longest + len(held_by)
    return min(sum(sources.values()), MAX_STRETCHES)


def effort_of(project: Project, scenarios: int = 0) -> Effort:
    """For 30 activities they add up to 0.01 s, and for 5,000 to about 1.5 s.

    With `scenarios`, they are those of a sample of the project.
    """
    activities = len(project.activities)
    demands = sum(len(a.demand) for a in project.activities)
    links = sum(len(a.predecessors) + len(a.links) for a in project.activities)
    # A stretch has a lag in each scenario, and 1,000 of those take as long as finding it.
    stretches = _stretches(project) * (1 + (project.scenarios or scenarios) / 1000)
    samples = activities * (project.scenarios or scenarios)
    durations = [activity.duration for activity in project.activities]
    # The solvers and the checker each work out a table for each shape of a beta.
    shapes = len({duration.shapes for duration in durations if isinstance(duration, Pert | Beta)})
    points = sum(len(duration.points) for duration in durations if isinstance(duration, Empirical))
    return Effort(
        preparing=4e-5 * activities
        + 2.3e-4 * shapes
        + 1.5e-6 * demands
        + 3e-6 * links
        + 6e-8 * samples
        + 1e-5 * stretches,
        first_plan=(8e-9 + 2.5e-10 * len(project.resources)) * activities**2
        + 1e-6 * links
        + 4e-6 * stretches,
        checking=1.2e-4 * activities
        + 2.3e-4 * shapes
        + 1.4e-5 * demands
        + 4e-6 * links
        + 1.3e-7 * samples
        + 5e-7 * points,
    )
