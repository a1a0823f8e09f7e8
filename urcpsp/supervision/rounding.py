"""Tell of planning durations that are rounded up, once for each project."""

from __future__ import annotations

import math
from fractions import Fraction
from weakref import WeakValueDictionary

from formulation import Activity, Empirical, Project, Samples
from formulation.errors import brief, first_few
from urcpsp.supervision.cautions import RoundingWarning, warn

_NAMED = 3
_FINEST = 100
"""The most parts into which the advice splits a period."""

_told: WeakValueDictionary[int, Activity] = WeakValueDictionary()
"""By identity, so that a copy of a project with another deadline gets no second warning."""


def _is_rounded(activity: Activity) -> bool:
    """The low end of a bell curve or of samples is hardly ever whole, and nobody chose it.

    Rounding that up matters only if it passes the median.
    """
    duration = activity.duration
    if activity.planning is not None or duration.planning == duration.infimum:
        return False
    has_no_chosen_end = duration.is_unbounded or isinstance(duration, Samples)
    if isinstance(duration, Empirical) and duration.is_tabulated:
        has_no_chosen_end = duration.points[0][1] > 0
    return not has_no_chosen_end or duration.planning > round(duration.inverse(0.5), 9)


def take_rounded(project: Project) -> list[Activity]:
    """The activities whose planning durations are rounded up, unless they were taken before."""
    rounded = [a for a in project.activities if id(a) not in _told and _is_rounded(a)]
    _told.update({id(activity): activity for activity in rounded})
    return rounded


def warn_of_rounding(project: Project, place: str = "", refined: int = 1) -> None:
    """Warn if planning durations are rounded up, and that was not said before.

    Args:
        refined: The factor by which the project was refined as it was read.
    """
    if not (rounded := take_rounded(project)):
        return
    rounded.sort(key=lambda a: a.duration.infimum - a.planned_length)
    changes = [
        f"{brief(a.id)} from {a.duration.infimum:.10g} to {a.planned_length}" for a in rounded
    ]
    examples = first_few(changes, _NAMED)
    parts = math.lcm(
        *{Fraction(a.duration.infimum).limit_denominator().denominator for a in rounded}
    )
    factor = parts if 1 < parts <= _FINEST else 10
    warn(
        RoundingWarning(
            f"{place}{': ' * bool(place)}planning durations are rounded up to whole periods "
            f"({examples}), which can raise the cost or miss the deadline. Plan in finer periods "
            f"with --refine {factor * refined}, or urcpsp.refine(project, {factor})"
        )
    )
