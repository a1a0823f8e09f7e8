"""How a plan does when its durations are drawn at random."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from formulation import InputError, InputWarning, Plan, Project, Risk
from formulation.errors import brief, first_few, whole_number
from formulation.frozen import FrozenDict
from validation.checker import check
from validation.durations import (
    LEAST_BELIEF,
    Times,
    costed_columns,
    durations_at,
    model_durations,
    working_times,
)
from validation.execution import TIE, Execution, execute, givers_of, penalty_for
from validation.rare_risks import is_rare_risk, with_active_risks
from validation.risk import RiskTally
from validation.statistics.draws import all_with_repairs, checked_correlation, joined
from validation.statistics.intervals import MeanCost, extreme_durations, has_infinite_mean

MAX_SAMPLES = 100_000_000
_NUMBERS_PER_BATCH = 2_000_000
_KEPT_COSTS = 10_000_000
"""The runs from which a conditional value at risk is taken. Their costs take 80 MB."""


@dataclass(frozen=True)
class Simulation:
    """Means over the samples.

    Attributes:
        confidence_interval: The 95 % interval of `mean_cost`, by the normal approximation,
            widened for events that are too rare to have been drawn.
        model_cost: The plan's cost over the levels or scenarios, to compare with. With `cvar` it
            covers the worst levels only, and compares with `cvar_cost`.
        deadline_chance: How often the realised end met the deadline.
        delays: The mean delay of each start; `end_delay` is the end's.
        late_chances: How often each activity started late.
        planned_end_chance: How often the project ended as planned.
        end_p50: The time by which half of the samples ended; `end_p80` and `end_p90` likewise.
        criticality: How often each activity lay on a path that set the end.
        correlation: That of the durations' normal scores: 0 if they were independent, 1 if they
            moved together, and None if they came from the project's scenarios.
        cvar_cost: With `cvar`, the mean cost of the worst runs: the same share as of the levels.
        model_mean_cost: The plan's cost over all levels or scenarios, whatever `cvar` is.
        due_chances: How often each activity that has a due date finished by it. Costs count only
            the periods by which it was planned to finish late.
    """

    mean_cost: float
    confidence_interval: tuple[float, float]
    model_cost: float
    deadline_chance: float
    end_delay: float
    samples: int
    together: bool
    delays: Mapping[str, float] = field(repr=False)
    late_chances: Mapping[str, float] = field(repr=False)
    # Older pickles lack the later fields, and find these defaults.
    planned_end_chance: float | None = field(default=None, repr=False)
    end_p50: float | None = field(default=None, repr=False)
    end_p80: float | None = field(default=None, repr=False)
    end_p90: float | None = field(default=None, repr=False)
    criticality: Mapping[str, float] | None = field(default=None, repr=False)
    correlation: float | None = field(default=None, repr=False)
    cvar_cost: float | None = field(default=None, repr=False)
    model_mean_cost: float | None = field(default=None, repr=False)
    due_chances: Mapping[str, float] | None = field(default=None, repr=False)

    @property
    def risk(self) -> Risk | None:
        """The chances and ends in the form that a verdict has them."""
        later: list[Any] = [self.planned_end_chance, self.end_p50, self.end_p80, self.end_p90]
        later.append(self.criticality)
        return None if None in later else Risk(self.deadline_chance, *later)


def work_batches(
    project: Project, samples: int, random: np.random.Generator, correlation: float
) -> Iterator[dict[str, Times]]:
    """Random times of work by id, in batches of bounded size."""
    count, scenarios = len(project.activities), project.scenarios
    table = working_times(project) if scenarios else {}
    batch = max(1, _NUMBERS_PER_BATCH // count)
    for done in range(0, samples, batch):
        runs = min(batch, samples - done)
        if scenarios:
            chosen = random.integers(scenarios, size=runs)
            yield {id: durations[chosen] for id, durations in table.items()}
            continue
        draws = np.maximum(random.random((1 if correlation == 1 else count, runs)), LEAST_BELIEF)
        if 0 < correlation < 1:
            draws = joined(draws, random.random(runs), correlation)
        beliefs = zip(project.activities, np.broadcast_to(draws, (count, runs)), strict=True)
        yield {activity.id: durations_at(activity.duration, row) for activity, row in beliefs}


def cautions_for(project: Project, plan: Plan) -> Iterator[str]:
    """Why a simulation of this valid plan may mislead."""
    active = with_active_risks(project)
    if active is not project and not check(active, plan).valid:
        first = next(a.id for a in project.activities if a.demand and is_rare_risk(a))
        yield (
            f"the plan keeps no resources for risks of 1 % or less, such as {brief(first)}, so "
            "they run without any, and the simulated delays are too low; a plan for a sample "
            "(--independent) keeps them"
        )
    if endless := [brief(a.id) for a in project.activities if has_infinite_mean(a.duration)]:
        yield (
            f"the mean duration of {first_few(endless, 3)} is infinite, as sigma is 1.814 or more, "
            "so simulated mean costs and their intervals are too low"
        )


def _correlation(project: Project, together: bool, given: float | None) -> float:
    correlation = checked_correlation(given)
    if given is not None and project.scenarios:
        raise InputError(
            "a correlation cannot be added to the project's own scenarios, which are drawn whole"
        )
    if together and given is not None and correlation != 1:
        raise InputError(
            f"'together' is a correlation of 1, so it cannot be combined with one of {correlation}"
        )
    return 1 if together else correlation


def _worst_mean(project: Project, costs: Times) -> float:
    """The mean of as large a share of the dearest costs as `cvar` takes of the levels."""
    left_out = len(costs) * costed_columns(project).start // 99
    return float(np.partition(costs, left_out)[left_out:].mean())


def simulate(
    project: Project,
    plan: Plan,
    *,
    samples: int = 10_000,
    seed: int = 0,
    together: bool = False,
    correlation: float | None = None,
) -> Simulation:
    """Execute `plan` many times, reading each duration's belief degrees as probabilities.

    Durations vary independently, or with a `correlation`, or with `together` all at one level, as
    the model has them. A project that has scenarios gets whole ones, since they may hold
    correlations. In each case breakdowns are drawn on top, independently.
    """
    correlation = _correlation(project, together, correlation)
    samples = whole_number(samples, "the number of samples", MAX_SAMPLES, 2)
    verdict = check(project, plan)
    if verdict.cost is None or plan.end is None:
        faults = "; ".join(map(str, verdict.violations[:3])) or "it needs an end and a flow"
        raise InputError(f"the plan cannot be simulated: {faults}")
    random = np.random.default_rng(whole_number(seed, "the seed", 2**53))
    ids = [activity.id for activity in project.activities]
    weights = np.array([*(a.weight for a in project.activities), project.end_weight])
    planned = np.array([*(plan.starts[id] for id in ids), plan.end])[:, None]
    delay_sums, late_counts = np.zeros(len(weights)), np.zeros(len(weights))
    for caution in cautions_for(project, plan):
        warnings.warn(caution, InputWarning, stacklevel=2)
    # Moving together is the model's reading, in which a rare risk is a milestone.
    executed = project if together else with_active_risks(project)
    tally, costs = RiskTally(executed, plan.end, givers_of(plan)), MeanCost(verdict.cost)
    penalty = penalty_for(project, plan.end, plan.starts)

    def delays_in(execution: Execution) -> Times:
        starts = np.array([*(execution.starts[id] for id in ids), execution.end])
        return np.asarray(starts - planned)

    dues = {a.id: a.due + TIE for a in project.activities if a.due is not None}
    dues_met, kept = dict.fromkeys(dues, 0), list[Times]()
    for work in work_batches(project, samples, random, correlation):
        durations = all_with_repairs(project, work, random) if project.breakdowns else work
        execution = execute(executed, plan, plan.end, durations)
        tally.add(execution, durations)
        delays = delays_in(execution)
        delay_sums += delays.sum(axis=1)
        late_counts += (delays > TIE).sum(axis=1)
        costs.add(drawn := weights @ delays + penalty)
        if project.cvar and len(kept) * len(drawn) < _KEPT_COSTS:
            kept.append(drawn)
        for id, due in dues.items():
            dues_met[id] += int(np.count_nonzero(execution.finishes[id] <= due))
    model_mean = verdict.cost
    if project.cvar:
        at_levels = execute(project, plan, plan.end, model_durations(project))
        model_mean = float((weights @ delays_in(at_levels)).mean() + penalty)
    execution = execute(executed, plan, plan.end, extreme_durations(project, samples, correlation))
    costs.allow_for(weights @ delays_in(execution) + penalty)
    *delay_means, end_delay = (delay_sums / samples).tolist()
    risk = tally.risk()
    return Simulation(
        mean_cost=costs.mean,
        confidence_interval=costs.interval,
        model_cost=verdict.cost,
        deadline_chance=risk.deadline_met,
        end_delay=end_delay,
        samples=samples,
        together=correlation == 1 or project.scenarios is not None,
        delays=FrozenDict(zip(ids, delay_means, strict=True)),
        late_chances=FrozenDict(zip(ids, (late_counts[:-1] / samples).tolist(), strict=True)),
        planned_end_chance=risk.planned_end_met,
        end_p50=risk.end_p50,
        end_p80=risk.end_p80,
        end_p90=risk.end_p90,
        criticality=risk.criticality,
        correlation=None if project.scenarios else correlation,
        cvar_cost=_worst_mean(project, np.concatenate(kept)) if kept else None,
        model_mean_cost=model_mean,
        due_chances=FrozenDict((id, count / samples) for id, count in dues_met.items()),
    )
