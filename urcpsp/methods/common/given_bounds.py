"""Go on from the bounds of earlier work, and say in the result that they were given."""

from __future__ import annotations

from dataclasses import replace

from formulation import InputWarning, Project, Result
from formulation.result import proves
from urcpsp.files.known import GIVEN_BY, Given, Known, KnownLike, joined
from urcpsp.supervision.cautions import warn
from urcpsp.supervision.conclusion import checked_bound, noted


def given_for(project: Project, known: KnownLike | Known | None, *plans: object) -> Given | None:
    """What `known` says of this project, and what any results among `plans` have proven of it."""
    asked = known if isinstance(known, Known) else Known(known)
    if (given := asked.of(project)) is None and not asked.is_empty:
        warn(InputWarning("none of the known values is for this project, so they are unused"))
    proven = [plan for plan in plans if isinstance(plan, Result) and plan.lower_bound]
    return joined(project.name, given, Known(proven).of(project))


def with_given_bound(result: Result, given: Given | None) -> Result:
    """The result with the given bound, if that is above its own and its plan does not beat it."""
    if given is None or given.lower_bound is None or result.status == "infeasible":
        return result
    bound: float | None = given.lower_bound
    if result.cost is not None:
        bound, _ = checked_bound(bound, result.cost)
    if bound is None:
        return _beaten(result, given)
    if result.status == "optimal" or bound <= (result.lower_bound or 0.0):
        return result
    return replace(
        noted(result, GIVEN_BY + given.source),
        status="optimal" if proves(bound, result.cost) else result.status,
        lower_bound=bound,
        given_bound=bound,
        history=(*result.history[:-1], replace(result.history[-1], lower_bound=bound)),
    )


def _beaten(result: Result, given: Given) -> Result:
    fault = (
        f"the bound {given.lower_bound:g} given by {given.source} is wrong, since a checked plan "
        f"costs {result.cost:g}; it is unused"
    )
    warn(InputWarning(fault))
    own = result.lower_bound
    history = [
        replace(point, lower_bound=own and point.lower_bound and min(point.lower_bound, own))
        for point in result.history
    ]
    return replace(noted(result, fault), history=tuple(history))
