"""The same project in finer periods, so that starts may be fractions of the original ones."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import astuple, replace
from decimal import Context, Decimal

import numpy as np

from formulation import (
    Activity,
    Beta,
    Breakdown,
    Duration,
    Empirical,
    InputError,
    Lognormal,
    Project,
    Samples,
)
from formulation.calendars import MAX_PARTS
from formulation.errors import brief, located, whole_number
from formulation.project import holding_link

_EXACT = Context(prec=40)
_NEAR = 1e-9
"""Of an original period. Thirds cannot be written exactly, yet 3 times 0.666666667 must be 2."""


def checked_parts(parts: object) -> int:
    """The number of new periods in each old one."""
    return whole_number(parts, "the factor to refine by", MAX_PARTS, 1)


def refine(project: Project, parts: int) -> Project:
    """The same project in periods that are `parts` times as fine.

    Every time is multiplied by `parts`, in decimal arithmetic, and every price is divided by it.
    So costs compare with the original's, and a start of 25 with 10 parts is the original's 2.5.
    A calendar gets the finer period and keeps its dates.
    """
    if not isinstance(project, Project):
        raise InputError(f"expected a Project, not {brief(project)}; files go through urcpsp.read")
    if (parts := checked_parts(parts)) == 1:
        return project
    holding = project.holding_links
    with located(f"in periods {parts} times as fine"):
        return replace(
            project,
            activities=tuple(_activity(a, parts, holding) for a in project.activities),
            deadline=_time(project.deadline, parts),
            assumed_deadline=project.assumed_deadline and _time(project.assumed_deadline, parts),
            penalty=project.penalty and _price(project.penalty, parts),
            end_weight=_price(project.end_weight, parts),
            calendar=project.calendar and project.calendar.refined(parts),
            breakdowns={
                name: Breakdown(_time(breakdown.mttf, parts), _time(breakdown.mttr, parts))
                for name, breakdown in project.breakdowns.items()
            },
        )


def _time(time: float, parts: int) -> float:
    product = float(_EXACT.multiply(Decimal(repr(time)), parts))
    whole = round(product)
    return whole if whole and abs(product - whole) <= _NEAR * parts / 2 else product


def _price(price: float, parts: int) -> float:
    return float(_EXACT.divide(Decimal(repr(price)), parts))


def _activity(activity: Activity, parts: int, holding: Collection[tuple[str, str]]) -> Activity:
    """The lag of a holding link is no time, but the mark by which it is known."""
    ours = [holding_link(id) for id in activity.linked_ids if (id, activity.id) in holding]
    with located(f"activity {brief(activity.id)}"):
        duration = _duration(activity.duration, parts)
        links = tuple(
            k if k in ours else replace(k, lag=_time(k.lag, parts)) for k in activity.links
        )
    return replace(
        activity,
        duration=duration,
        weight=_price(activity.weight, parts),
        links=links,
        release=_time(activity.release, parts),
        planning=activity.planning and activity.planning * parts,
        due=activity.due and _time(activity.due, parts),
    )


def _duration(duration: Duration, parts: int) -> Duration:
    match duration:
        case Lognormal(expected, sigma):
            return Lognormal(expected + math.log(parts), sigma)
        case Beta(low, high, p, q):
            return Beta(_time(low, parts), _time(high, parts), p, q)
        case Empirical(points):
            return Empirical([(_time(time, parts), belief) for time, belief in points])
        case Samples(values):  # There may be millions, and only whole products must be exact.
            products = np.array(values) * parts
            whole = np.rint(products)
            is_whole = (whole > 0) & (abs(products - whole) <= _NEAR * parts / 2 + 4e-16 * whole)
            return Samples(np.where(is_whole, whole, products))
    times = astuple(duration)  # type: ignore[call-overload]
    return type(duration)(*(_time(time, parts) for time in times))
