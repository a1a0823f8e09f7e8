"""Check a plan in any form that users have it. Kernels are loaded only if a flow is missing."""

from __future__ import annotations

from collections.abc import Mapping

from formulation import InputError, Plan, Project, Result
from formulation.errors import brief
from urcpsp.settings import FLOW_RULES, FLOW_SECONDS, one_of, seconds_of
from validation import Verdict, checker

PlanLike = Plan | Result | Mapping[str, int]
"""A plan, a result that holds one, or planned starts by id."""

_SHOWN_VIOLATIONS = 5


class InvalidPlanError(InputError):
    """A well-formed plan of the right project breaks a rule."""


def as_plan(plan: PlanLike) -> Plan:
    """The Plan in any of its forms."""
    if isinstance(plan, Result):
        if plan.plan is None:
            raise InputError(f"this result holds no plan: {plan.message}")
        return plan.plan
    if not isinstance(plan, Plan | Mapping):
        raise InputError(f"expected a Plan, a Result or starts by id, not {brief(plan)}")
    return plan if isinstance(plan, Plan) else Plan(plan)


def check(
    project: Project,
    plan: PlanLike,
    *,
    flow_rule: str = "cheapest",
    time_limit: float | None = None,
) -> Verdict:
    """List every rule that `plan` breaks, or else give its cost.

    Args:
        plan: A plan, a result, or planned starts by id. An open end is set where it is cheapest.
        flow_rule: How a missing flow is chosen: `cheapest` or `artigues`.
        time_limit: Seconds for finding the cheapest flow; 10 by default.
    """
    one_of(flow_rule, FLOW_RULES, "flow rule")
    seconds = seconds_of(time_limit, FLOW_SECONDS)
    verdict = checker.check(project, as_plan(plan))
    if not verdict.valid or verdict.cost is not None:
        return verdict
    from urcpsp.scoring import completed

    return completed(project, verdict.plan, flow_rule, seconds)


def refuse_invalid(verdict: Verdict, what: str = "the plan") -> Verdict:
    """Return `verdict` if it is valid, and raise its violations if not."""
    if verdict.valid:
        return verdict
    faults = [violation.message for violation in verdict.violations]
    if len(faults) > _SHOWN_VIOLATIONS:
        faults[_SHOWN_VIOLATIONS:] = [f"and {len(faults) - _SHOWN_VIOLATIONS} more"]
    raise InvalidPlanError(f"{what} is invalid: {'; '.join(faults)}")
