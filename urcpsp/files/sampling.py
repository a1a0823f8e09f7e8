"""Draw scenarios of independent durations from a project's belief degrees."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from formulation import (
    Activity,
    Beta,
    Constant,
    Empirical,
    InputError,
    InputWarning,
    Project,
    Samples,
)
from formulation.durations import check_scenarios
from formulation.errors import brief, whole_number
from formulation.project import refuse_scenarios
from urcpsp.settings import checked_seed
from urcpsp.supervision.cautions import warn
from urcpsp.supervision.hidden_risks import warn_of_hidden_risks
from validation.durations import Times, durations_at
from validation.rare_risks import INSTANT, is_rare_risk
from validation.statistics.draws import (
    checked_correlation,
    inside,
    joined,
    repairs_of,
    with_repairs,
)


def sample(
    project: Project, scenarios: int, seed: int = 0, *, correlation: float | None = None
) -> Project:
    """The project with this many scenarios, in which the durations vary independently.

    Belief degrees are read as probabilities, as `simulate` does, and drawn by Latin hypercube.
    Breakdowns are drawn too, and become part of the durations. Planning durations are kept, so a
    plan for the sample is a plan for the project. A bound holds for the sample alone;
    `sampled_gap` says what holds beyond it.

    Args:
        correlation: From 0 to 1. One common factor gives the normal scores of any two durations
            this correlation (a Gaussian copula). With 1, all durations move together.
    """
    drawn = replication(project, scenarios, seed, 0, correlation)
    warn_of_hidden_risks(project, int(scenarios))
    warn_of_idle_correlation(project, correlation)
    return drawn


def warn_of_idle_correlation(project: Project, correlation: float | None) -> None:
    """A correlation joins durations, and not breakdowns, so it takes two that vary."""
    if correlation and sum(not isinstance(a.duration, Constant) for a in project.activities) < 2:
        warn(InputWarning("the correlation has no effect: fewer than two durations are uncertain"))


def checked_size(project: Project, scenarios: int) -> int:
    """The number of scenarios, if the project can have a sample of that size."""
    if not isinstance(project, Project):
        raise InputError(f"expected a Project, not {brief(project)}; files go through urcpsp.read")
    if project.scenarios:
        raise InputError("the project has scenarios of its own, which a sample would break up")
    refuse_scenarios(project)
    scenarios = whole_number(scenarios, "the number of scenarios", 1e300)
    check_scenarios(scenarios, len(project.activities))
    return scenarios


def replication(
    project: Project, scenarios: int, seed: int, number: int, correlation: float | None = None
) -> Project:
    """The sample with this number. A seed's samples and its simulation are all independent.

    Number 0 is what `sample` returns. The others estimate a plan's cost, and their variance gives
    the confidence interval. A Latin hypercube would hide that variance: with 30 scenarios, a risk
    of 3 % occurs exactly once in nine of ten samples, so ten samples often agree on too high a
    cost. Those samples therefore draw durations that may jump by plain Monte Carlo.
    """
    scenarios, correlation = checked_size(project, scenarios), checked_correlation(correlation)
    random = np.random.default_rng(np.random.SeedSequence(checked_seed(seed), spawn_key=(number,)))

    def beliefs(may_jump: bool) -> Times:
        if number > 0 and may_jump:
            return random.random(scenarios)
        return (random.permutation(scenarios) + random.random(scenarios)) / scenarios

    common = beliefs(any(map(_may_jump, project.activities))) if correlation else None

    def drawn(activity: Activity) -> Activity:
        if activity.is_milestone and not is_rare_risk(activity):
            return replace(activity, duration=Constant(0))
        if isinstance(activity.duration, Constant) and not repairs_of(project, activity):
            return activity
        own = beliefs(_may_jump(activity))
        own = own if common is None else joined(own, common, correlation)
        values = durations_at(activity.duration, inside(own))
        # A risk that no scenario happens to contain still holds its resources.
        values[own.argmax()] = max(values[own.argmax()], INSTANT)
        values = with_repairs(project, activity, values, random)
        return replace(activity, duration=Samples(values), planning=activity.planned_length)

    return replace(project, activities=tuple(map(drawn, project.activities)), breakdowns={})


def _may_jump(activity: Activity) -> bool:
    """Whether its duration may leap between close beliefs, as a beta does with a shape below 1."""
    duration = activity.duration
    return isinstance(duration, Empirical) or (
        isinstance(duration, Beta) and min(duration.shapes) < 1
    )
