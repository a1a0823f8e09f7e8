"""List everything that is wrong with a plan, and work out its cost."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from formulation import Activity, HandOver, Link, Plan, Project, Risk
from formulation.describing.html_display import outcome_html
from formulation.frozen import FrozenDict
from formulation.plan import require_same_project
from validation.durations import Times, costed_columns, model_durations, planning_duration
from validation.execution import (
    Execution,
    awaited,
    execute,
    givers_of,
    mean_delay,
    penalty_for,
    tardiness_of,
)
from validation.promise import Promise
from validation.resources import Resource, resources_of
from validation.risk import RiskTally


@dataclass(frozen=True)
class Violation:
    """One broken rule.

    Attributes:
        kind: `start`, `release`, `precedence`, `link`, `end`, `deadline`, `due`, `confidence`,
            `capacity`, `hand-over`, `flow` or `cycle`.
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
        delays: How late each activity is expected to start; `end_delay` is the end's. With
            `cvar`, these are means over the worst levels.
        buffers: The periods from each planned finish to the first start that waits for it.
        plan: The plan that was checked, with any end and flow that were chosen for it.
        flow_proven: If a flow was chosen, whether it is proven the cheapest for the starts.
        risk: When the plan ends over the levels or scenarios, and which activities decide that.
        tardiness: For each activity that is planned to miss a soft due date, by how many periods.
    """

    violations: tuple[Violation, ...]
    plan: Plan = field(repr=False)
    cost: float | None = None
    delays: Mapping[str, float] = field(default_factory=FrozenDict, repr=False)
    end_delay: float | None = field(default=None, repr=False)
    buffers: Mapping[str, int] = field(default_factory=FrozenDict, repr=False)
    flow_proven: bool | None = None
    risk: Risk | None = field(default=None, repr=False)
    tardiness: Mapping[str, float] = field(default=FrozenDict(), repr=False)

    def _repr_html_(self) -> str:
        return outcome_html(self)

    @property
    def valid(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations


def check(project: Project, plan: Plan) -> Verdict:
    """Check `plan` as it stands. Raises InputError if it belongs to another project."""
    require_same_project(project, plan)
    finishes = {a.id: plan.starts[a.id] + planning_duration(a) for a in project.activities}
    in_flow = {id for h in plan.flow or () if h.units > 0 for id in (h.giver, h.taker)}
    violations, resources = list(_timing(project, plan, finishes)), resources_of(project, in_flow)
    for name, resource in resources.items():
        violations += _overloads(plan, finishes, name, resource)
    if plan.flow is not None:
        violations += _hand_overs(plan, finishes)
        flows: dict[str, list[HandOver]] = defaultdict(list)
        for hand_over in plan.flow:
            flows[hand_over.resource].append(hand_over)
        for name, resource in resources.items():
            violations += _balances(plan, flows[name], name, resource)
        violations += _cycle(project, plan)
    is_open = plan.flow is None or plan.end is None
    if violations or (is_open and project.confidence is None):
        return Verdict(tuple(violations), plan)
    table = model_durations(project)
    execution, givers = execute(project, plan, plan.end or 0, table), givers_of(plan)
    violations += _broken_promise(project, plan, table, execution)
    if violations or plan.flow is None or plan.end is None:
        return Verdict(tuple(violations), plan)
    costed = costed_columns(project)
    delays = {id: mean_delay(execution.starts[id][costed], plan.starts[id]) for id in table}
    end_delay = mean_delay(execution.end[costed], plan.end)
    cost = math.fsum(activity.weight * delays[activity.id] for activity in project.activities)
    cost += project.end_weight * end_delay + penalty_for(project, plan.end, plan.starts)
    buffers = FrozenDict(_buffers(project, plan, plan.end, finishes, givers))
    tally = RiskTally(project, plan.end, givers)
    tally.add(execution, table)
    risk, tardiness = tally.risk(), FrozenDict(tardiness_of(project, plan.starts))
    return Verdict((), plan, cost, FrozenDict(delays), end_delay, buffers, None, risk, tardiness)


def _broken_promise(
    project: Project, plan: Plan, table: Mapping[str, Times], execution: Execution
) -> Iterator[Violation]:
    """Without a flow only the links are executed, and no flow finishes earlier than they do.

    An open end can be planned as late as need be, unless the deadline is hard.
    """
    if project.confidence is None or (plan.end is None and project.penalty is not None):
        return
    end = math.floor(project.deadline) if plan.end is None else plan.end
    promise, by_id = Promise(project, table), {a.id: a for a in project.activities}
    in_order = (by_id[id] for id in execution.starts)
    earliest, last = promise.earliest_end(in_order, plan.starts, givers_of(plan))
    if earliest > end:
        what = "an end by the hard deadline" if plan.end is None else f"the planned end of {end}"
        message = (
            f"{what} does not hold with a confidence of {project.confidence:g}: at level "
            f"{promise.column + 1} of 99, {last!r} finishes at "
            f"{execution.finishes[last][promise.column]:.15g}"
        )
        yield Violation("confidence", message, (last,), time=end)


def _link_times(id: str, link: Link, plan: Plan, finishes: dict[str, int]) -> tuple[int, int]:
    """The planned times of the other's event, and of this activity's."""
    theirs, ours = (
        finishes if is_finish else plan.starts for is_finish in (link.from_finish, link.to_finish)
    )
    return theirs[link.predecessor], ours[id]


def _buffers(
    project: Project, plan: Plan, end: int, finishes: dict[str, int], givers: dict[str, list[str]]
) -> dict[str, int]:
    """How much later each activity could finish before it holds anything back."""
    buffers = {id: end - finish for id, finish in finishes.items()}
    for activity in project.activities:
        for other in (*activity.predecessors, *givers[activity.id]):
            buffers[other] = min(buffers[other], plan.starts[activity.id] - finishes[other])
        for link in (link for link in activity.links if link.from_finish):
            first, second = _link_times(activity.id, link, plan, finishes)
            slack = second - first - math.ceil(link.lag)
            buffers[link.predecessor] = min(buffers[link.predecessor], slack)
    return buffers


def _under_way(id: str, resources: list[str]) -> str:
    return f"{id!r} is under way and holds {', '.join(map(repr, resources))}"


def _broken_links(
    activity: Activity,
    plan: Plan,
    finishes: dict[str, int],
    holding: Mapping[tuple[str, str], list[str]],
) -> Iterator[Violation]:
    for link in activity.links:
        first, second = _link_times(activity.id, link, plan, finishes)
        if second - first < link.lag:
            theirs, ours = ("finishes" if event == "F" else "starts" for event in link.type)
            message = (
                f"the link {link.notation} from {link.predecessor!r} to {activity.id!r} is broken: "
                f"{link.predecessor!r} {theirs} at {first}, and {activity.id!r} {ours} at {second}"
            )
            pair = (link.predecessor, activity.id)
            if pair in holding and link.type == "SS":
                message = (
                    f"{_under_way(link.predecessor, holding[pair])}, so it must go on first, but "
                    f"it is planned at {first}, and {activity.id!r} at {second}"
                )
            yield Violation("link", message, pair, time=second)


def _timing(project: Project, plan: Plan, finishes: dict[str, int]) -> Iterator[Violation]:
    holding = project.holding_links
    for activity in project.activities:
        id, start = activity.id, plan.starts[activity.id]
        if start < 0:
            yield Violation("start", f"{id!r} starts at {start}, before time 0", (id,), time=start)
        elif start < activity.release:
            message = f"{id!r} starts at {start}, before its release at {activity.release}"
            yield Violation("release", message, (id,), time=start)
        yield from _broken_links(activity, plan, finishes, holding)
        for other in activity.predecessors:
            if finishes[other] > start:
                message = (
                    f"{id!r} starts at {start}, but its predecessor {other!r} is planned "
                    f"until {finishes[other]}"
                )
                yield Violation("precedence", message, (other, id), time=start)
        if project.penalty is None and activity.due is not None and finishes[id] > activity.due:
            message = (
                f"{id!r} is planned until {finishes[id]}, after its hard due date of {activity.due}"
            )
            yield Violation("due", message, (id,), time=finishes[id])
        if plan.end is not None and finishes[id] > plan.end:
            message = f"the end is planned at {plan.end}, but {id!r} runs until {finishes[id]}"
            yield Violation("end", message, (id,), time=plan.end)
    end = max(finishes.values()) if plan.end is None else plan.end
    if project.penalty is None and end > project.deadline:
        message = f"the plan ends at {end}, after the hard deadline of {project.deadline}"
        yield Violation("deadline", message, time=end)


def _overloads(
    plan: Plan, finishes: dict[str, int], name: str, resource: Resource
) -> Iterator[Violation]:
    """Use only rises when something starts, so those are the times to look at."""
    by_start: dict[int, list[str]] = defaultdict(list)
    for id in resource.demand:
        by_start[plan.starts[id]].append(id)
    running, endings, used = dict[str, None](), list[tuple[int, str]](), 0

    def overload(time: int, *instants: str) -> Violation:
        ids = (*running, *instants)
        need = resource.units(sum(resource.demand[id] for id in ids))
        message = (
            f"at time {time}, {', '.join(map(repr, ids))} need {need:.12g} of {name!r}, which "
            f"has {resource.capacity}"
        )
        return Violation("capacity", message, ids, name, time)

    for time, starting in sorted(by_start.items()):
        while endings and endings[0][0] <= time:
            _, id = heapq.heappop(endings)
            del running[id]
            used -= resource.demand[id]
        # One that is planned to take no time still needs its units, for an instant.
        for id in starting:
            if finishes[id] == time and used + resource.demand[id] > resource.limit:
                yield overload(time, id)
        for id in starting:
            if finishes[id] > time:
                heapq.heappush(endings, (finishes[id], id))
                running[id], used = None, used + resource.demand[id]
        if used > resource.limit:
            yield overload(time)


def _hand_overs(plan: Plan, finishes: dict[str, int]) -> Iterator[Violation]:
    for hand_over in plan.flow or ():
        giver, taker, start = hand_over.giver, hand_over.taker, plan.starts[hand_over.taker]
        if hand_over.units > 0 and finishes[giver] > start:
            message = (
                f"{taker!r} starts at {start}, but takes {hand_over.resource!r} from {giver!r}, "
                f"which is planned until {finishes[giver]}"
            )
            yield Violation("hand-over", message, (giver, taker), hand_over.resource, start)


def _balances(
    plan: Plan, flow: Iterable[HandOver], name: str, resource: Resource
) -> Iterator[Violation]:
    received: Counter[str] = Counter()
    passed_on: Counter[str] = Counter()
    for hand_over in flow:
        quanta = resource.nearest_quanta(hand_over.units)
        received[hand_over.taker] += quanta
        passed_on[hand_over.giver] += quanta
    for verb, totals in (("receives", received), ("passes on", passed_on)):
        for id, quanta in totals.items():
            if quanta > resource.demand[id] + resource.allowance:
                message = (
                    f"{id!r} {verb} {resource.units(quanta):.12g} of {name!r}, but holds "
                    f"{resource.units(resource.demand[id]):.12g}"
                )
                yield Violation("flow", message, (id,), name, plan.starts[id])
    # Whatever is passed on beyond a demand comes from the pool too, so slips cannot add up.
    slips = {id: q for id, q in (passed_on - resource.demand).items() if q <= resource.allowance}
    draws = resource.demand - received + Counter(slips)
    if draws.total() > resource.limit:
        ids = tuple(id for id, quanta in draws.items() if quanta > resource.allowance)
        message = (
            f"{', '.join(map(repr, ids))} draw {resource.units(draws.total()):.12g} of {name!r} "
            f"from the pool, which has {resource.capacity}: hand-overs are missing"
        )
        yield Violation("flow", message, ids, name)


def _cycle(project: Project, plan: Plan) -> Iterator[Violation]:
    try:
        TopologicalSorter(awaited(project, plan)).prepare()
    except CycleError as error:
        cycle = error.args[1]
        what = "links" if any(activity.links for activity in project.activities) else "precedence"
        message = f"{what} and hand-overs form a cycle: {' -> '.join(cycle)}"
        holding = project.holding_links
        if pair := next((pair for pair in pairwise(cycle) if pair in holding), None):
            message += f"; {_under_way(pair[0], holding[pair])}, so it goes before {pair[1]!r}"
        yield Violation("cycle", message, tuple(cycle[1:]))
