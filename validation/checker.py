"""List everything that is wrong with a plan, and work out its cost."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from formulation import Plan, Project
from formulation.frozen import FrozenDict
from formulation.plan import require_same_project
from validation.execution import (
    BELIEFS,
    Times,
    awaited,
    durations_at,
    execute,
    held_units,
    penalty_for,
    planning_duration,
)


@dataclass(frozen=True)
class Violation:
    """One broken rule.

    Attributes:
        kind: `start`, `precedence`, `end`, `deadline`, `capacity`, `hand-over`, `flow` or `cycle`.
        time: The planned period at which the rule is broken, if there is one.
    """

    kind: str
    message: str
    activities: tuple[str, ...] = ()
    resource: str | None = None
    time: int | None = None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Verdict:
    """The checker's answer. Only a valid plan with an end and a flow has a cost.

    Attributes:
        delays: How late each activity is expected to start; `end_delay` is the end's.
        buffers: The periods from each planned finish to the first start that waits for it.
        plan: The plan that was checked, with any end and flow that were chosen for it.
        flow_proven: If a flow was chosen, whether it is proven the cheapest for the starts.
    """

    violations: tuple[Violation, ...]
    plan: Plan = field(repr=False)
    cost: float | None = None
    delays: Mapping[str, float] = field(default_factory=FrozenDict, repr=False)
    end_delay: float | None = field(default=None, repr=False)
    buffers: Mapping[str, int] = field(default_factory=FrozenDict, repr=False)
    flow_proven: bool | None = None

    @property
    def valid(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations


def check(project: Project, plan: Plan) -> Verdict:
    """Check `plan` as it stands. Raises InputError if it belongs to another project."""
    require_same_project(project, plan)
    finishes = {a.id: plan.starts[a.id] + planning_duration(a.duration) for a in project.activities}
    violations = [*_timing(project, plan, finishes), *_overloads(project, plan, finishes)]
    if plan.flow is not None:
        violations += [
            *_hand_overs(plan, finishes),
            *_balances(project, plan),
            *_cycle(project, plan),
        ]
    if violations or plan.flow is None or plan.end is None:
        return Verdict(tuple(violations), plan)
    table = {
        activity.id: durations_at(activity.duration, BELIEFS) for activity in project.activities
    }
    realised, realised_end = execute(project, plan, plan.end, table)
    delays = {id: _mean_delay(realised[id], plan.starts[id]) for id in table}
    end_delay = _mean_delay(realised_end, plan.end)
    cost = math.fsum(activity.weight * delays[activity.id] for activity in project.activities)
    cost += project.end_weight * end_delay + penalty_for(project, plan.end)
    buffers = {id: plan.end - finish for id, finish in finishes.items()}
    for id, others in awaited(project, plan).items():
        for other in others:
            buffers[other] = min(buffers[other], plan.starts[id] - finishes[other])
    return Verdict((), plan, cost, FrozenDict(delays), end_delay, FrozenDict(buffers))


def _mean_delay(realised: Times, planned: int) -> float:
    """0.1 + 0.2 + 0.7 is not 1 in floats, yet nothing that waits for those three is late."""
    delay = float((realised - planned).mean())
    return delay if delay > 1e-15 * planned else 0.0


def _timing(project: Project, plan: Plan, finishes: dict[str, int]) -> Iterator[Violation]:
    for activity in project.activities:
        id, start = activity.id, plan.starts[activity.id]
        if start < 0:
            yield Violation("start", f"{id!r} starts at {start}, before time 0", (id,), time=start)
        for other in activity.predecessors:
            if finishes[other] > start:
                message = (
                    f"{id!r} starts at {start}, but its predecessor {other!r} cannot finish "
                    f"before {finishes[other]}"
                )
                yield Violation("precedence", message, (other, id), time=start)
        if plan.end is not None and finishes[id] > plan.end:
            message = f"the end is planned at {plan.end}, but {id!r} runs until {finishes[id]}"
            yield Violation("end", message, (id,), time=plan.end)
    end = max(finishes.values()) if plan.end is None else plan.end
    if project.penalty is None and end > project.deadline:
        message = f"the plan ends at {end}, after the hard deadline of {project.deadline}"
        yield Violation("deadline", message, time=end)


def _tolerance(project: Project, resource: str) -> float:
    """Thirds cannot be written down exactly, and each activity may add a rounding error."""
    return project.resources[resource] * (1e-9 + 1e-12 * len(project.activities))


def _overloads(project: Project, plan: Plan, finishes: dict[str, int]) -> Iterator[Violation]:
    """Use only rises when something starts, so those are the times to look at."""
    users: dict[str, dict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for activity in project.activities:
        for resource, units in held_units(activity).items():
            if units > 0:
                users[resource][plan.starts[activity.id]][activity.id] = units
    for resource, by_start in users.items():
        capacity, running = project.resources[resource], dict[str, float]()
        for time, starting in sorted(by_start.items()):
            running = {id: units for id, units in running.items() if finishes[id] > time}
            # One that is planned to take no time still needs its units, for an instant.
            groups = [
                running | {id: units} for id, units in starting.items() if finishes[id] == time
            ]
            running = running | {id: units for id, units in starting.items() if finishes[id] > time}
            for group in [*groups, running]:
                used = math.fsum(group.values())
                if used > capacity + _tolerance(project, resource):
                    message = (
                        f"at time {time}, {', '.join(map(repr, group))} need {used:.12g} of "
                        f"{resource!r}, which has {capacity}"
                    )
                    yield Violation("capacity", message, tuple(group), resource, time)


def _hand_overs(plan: Plan, finishes: dict[str, int]) -> Iterator[Violation]:
    for hand_over in plan.flow or ():
        giver, taker, start = hand_over.giver, hand_over.taker, plan.starts[hand_over.taker]
        if hand_over.units > 0 and finishes[giver] > start:
            message = (
                f"{taker!r} starts at {start}, but takes {hand_over.resource!r} from {giver!r}, "
                f"which cannot finish before {finishes[giver]}"
            )
            yield Violation("hand-over", message, (giver, taker), hand_over.resource, start)


def _balances(project: Project, plan: Plan) -> Iterator[Violation]:
    demand = {(a.id, r): units for a in project.activities for r, units in held_units(a).items()}
    received: dict[tuple[str, str], float] = defaultdict(float)
    passed_on: dict[tuple[str, str], float] = defaultdict(float)
    for hand_over in plan.flow or ():
        received[hand_over.taker, hand_over.resource] += hand_over.units
        passed_on[hand_over.giver, hand_over.resource] += hand_over.units
    for verb, totals in (("receives", received), ("passes on", passed_on)):
        for (id, resource), units in totals.items():
            held = demand.get((id, resource), 0)
            if units > held + _tolerance(project, resource):
                message = f"{id!r} {verb} {units:.12g} of {resource!r}, but holds {held}"
                yield Violation("flow", message, (id,), resource, plan.starts[id])
    draws: dict[str, dict[str, float]] = defaultdict(dict)
    for (id, resource), units in demand.items():
        draws[resource][id] = max(0.0, units - received.get((id, resource), 0))
    for resource, by_id in draws.items():
        drawn, tolerance = math.fsum(by_id.values()), _tolerance(project, resource)
        if drawn > project.resources[resource] + tolerance:
            ids = tuple(id for id, units in by_id.items() if units > tolerance)
            message = (
                f"{', '.join(map(repr, ids))} draw {drawn:.12g} of {resource!r} from the pool, "
                f"which has {project.resources[resource]}: hand-overs are missing"
            )
            yield Violation("flow", message, ids, resource)


def _cycle(project: Project, plan: Plan) -> Iterator[Violation]:
    try:
        TopologicalSorter(awaited(project, plan)).prepare()
    except CycleError as error:
        cycle = error.args[1]
        message = f"precedence and hand-overs form a cycle: {' -> '.join(cycle)}"
        yield Violation("cycle", message, tuple(cycle[1:]))
