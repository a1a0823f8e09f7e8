"""A project as arrays, which is how every method sees it."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from formulation.arrays.precedence import Precedence, distinct, in_ticks
from formulation.arrays.resources import quanta_per_unit, resources_in_quanta, with_allowance
from formulation.breakdowns import mean_slowdown
from formulation.compiled.jit import Flags, Floats, Ints
from formulation.compiled.simd import WIDTH, padded
from formulation.compiled.workspace import Workspace
from formulation.durations import LEVELS, Samples
from formulation.plan import HandOver, Plan, known_hand_over
from formulation.project import Activity, Project, longest_length, precedence_order

FINE_GROUPS = 3 * WIDTH
"""The number of groups of levels at which a nearly failed node is timed again."""
TICK_BITS = 48
"""Times are whole ticks of 2⁻⁴⁸ of the horizon, so that floats add up to 32 horizons exactly."""
PROMISED_LANE = 0
"""With a confidence, this lane has its level, which is never grouped and has no share."""


class Levels(Workspace):
    """Durations at some belief levels, as tables of lanes."""

    duration: Floats
    lag: Floats
    """The rows that a table of lags refers to. The durations are the first of them."""
    share: Floats
    """One row: the part of the cost that each level carries."""
    has_promise: Flags
    """One flag: whether the planned end must hold in `PROMISED_LANE`."""


class Objective(NamedTuple):
    """The prices in the cost."""

    weight: Floats
    deadline: float
    penalty: float
    """Infinite if the deadline and the due dates are hard."""
    due_start: Floats
    """Each activity's latest start that meets its due date, or infinity. Empty if none has one."""

    def periods_late(self, starts: Ints) -> float:
        """The periods for which these starts pay the penalty."""
        tardiness = np.maximum(starts[: len(self.due_start)] - self.due_start, 0)
        return float(max(0, starts[-1] - self.deadline) + tardiness.sum())


class Flow(NamedTuple):
    """Hand-overs between numbered activities."""

    arcs: Ints
    """A row of giver, taker and resource for each hand-over."""
    units: Floats


class Schedule(NamedTuple):
    """A plan over numbered activities, with its 99-level cost."""

    starts: Ints
    flow: Flow
    cost: float


NO_FLOW = Flow(np.zeros((0, 3), np.int64), np.zeros(0))


class Instance:
    """Activities numbered in precedence order, from the start dummy 0 to the end dummy."""

    def __init__(self, project: Project) -> None:
        activities = precedence_order(project)
        self.project = project
        self.ids = ["", *(activity.id for activity in activities), ""]
        self.index = {activity.id: i for i, activity in enumerate(activities, 1)}
        self.size = len(self.ids)
        self.end = self.size - 1
        self.resource_names = list(project.resources)
        self.planning: Ints = np.array([0, *(a.planned_length for a in activities), 0], np.int64)
        outcomes = _durations(project, activities)
        self.table = _quantiles(outcomes) if project.scenarios else outcomes
        """Each duration's own 99 rising levels. With scenarios they only guide the heuristics."""
        left_out = min(math.floor(round(LEVELS * project.cvar, 9)), LEVELS - 1)
        self.durations = outcomes[:, left_out:]
        """A column for each level or scenario that the cost is the mean over."""
        self.columns: int = self.durations.shape[1]
        self.level_numbers = range(left_out + 1, left_out + self.columns + 1)
        self.has_promise = project.confidence is not None
        self.lanes = slice(int(self.has_promise), self.has_promise + self.columns)
        """Where the exact levels have those columns."""
        self.objective = Objective(
            np.array([0, *(a.weight for a in activities), project.end_weight], np.float64),
            float(project.deadline),
            math.inf if project.penalty is None else float(project.penalty),
            _due_starts(activities),
        )
        self.precedence = Precedence(activities, self.planning)
        self.quanta_per_unit = [quanta_per_unit(c) for c in project.resources.values()]
        self._written_resources = resources_in_quanta(project, activities)
        self.resources = with_allowance(self._written_resources)
        self.horizon = int(max(project.deadline, longest_length(project)))
        """Some optimal plan ends by then: no start need follow its activity's latest arrival."""
        self.tick = 2.0 ** (self.horizon.bit_length() - TICK_BITS)
        self.exact = self._levels(
            self.durations, np.full(self.columns, 1 / self.columns), self.tick
        )
        self._by_length = np.argsort(self.durations.sum(axis=0), kind="stable")
        rising = self.durations[:, self._by_length]
        self.is_comonotonic = not project.scenarios or bool((np.diff(rising) >= 0).all())
        """Whether all durations rise together in some order of columns. Groups then lose little."""
        self.coarse = self._grouped(rising, WIDTH) if self.lanes.stop > WIDTH else self.exact
        """Eight groups of columns, whose optimum is a bound."""
        has_fine = self.is_comonotonic and self.lanes.stop > FINE_GROUPS
        self.fine = self._grouped(rising, FINE_GROUPS) if has_fine else self.exact
        """More groups, which lose about a tenth as much."""
        self.guide = self._grouped(self.table, WIDTH) if project.scenarios else self.coarse
        """Eight rising levels for the search to estimate costs with. Groups of independent
        scenarios would hide most delays, so it sees each duration's own levels."""

    def _grouped(self, columns: Floats, lanes: int) -> Levels:
        """Replace each group of columns by its mean. The cost is convex, so it cannot rise."""
        groups = lanes - self.has_promise
        shares = _group_sizes(columns.shape[1], groups) / columns.shape[1]
        return self._levels(_group_means(columns, groups), shares, self.tick)

    def at_fine_levels(self, times: Floats) -> Floats:
        """A time in each fine lane, from that in each exact lane."""
        rising = times[self.lanes][None, self._by_length]
        means = _group_means(rising, FINE_GROUPS - self.has_promise)
        return np.append(times[: self.lanes.start], means)

    def _levels(self, durations: Floats, shares: Floats, tick: float) -> Levels:
        first = self.lanes.start
        share = padded(np.append(np.zeros(first), shares)[None, :])
        filled = np.pad(durations, ((0, 0), (first, share.shape[1] - len(shares) - first)), "edge")
        lag = self.precedence.lag_rows(in_ticks(filled, tick), tick)
        if self.has_promise:
            lag[:, PROMISED_LANE] = self._promised_lags
        return Levels(lag[: self.size], lag, share, np.array([self.has_promise]))

    @functools.cached_property
    def _promised_lags(self) -> Floats:
        """At the confidence's level, in the checker's quanta, whose sums are exact."""
        level, quantum = self.project.confidence_level or 0, self.project.confidence_quantum
        durations = padded(in_ticks(self.table[:, level - 1 : level], quantum))
        return self.precedence.lag_rows(durations, quantum)[:, 0]

    def as_written(self) -> Instance:
        """Without ticks and allowances, for the results that every release must repeat."""
        return self._written

    @functools.cached_property
    def _written(self) -> Instance:
        written = copy.copy(self)
        written.resources = self._written_resources
        written.exact = self._levels(self.durations, self.exact.share[0, self.lanes], tick=0)
        return written

    @property
    def holds_resources(self) -> Flags:
        """Whether each activity needs any resource."""
        return np.asarray(self.resources.demand.any(axis=1))

    def arcs_with(self, flow: Flow) -> Ints:
        """Each pair that is joined by a link or a hand-over, once."""
        both = np.concatenate([self.precedence.pairs, flow.arcs[:, :2]])
        return np.column_stack(np.divmod(distinct(both[:, 0] * self.size + both[:, 1]), self.size))

    def lags_with(self, flow: Flow) -> Ints:
        """The table of the lags between starts that the links and the hand-overs make."""
        return self.precedence.lags_with(flow.arcs[:, :2])

    def flow_from_quanta(self, arcs: Ints, quanta: Floats) -> Flow:
        """A flow whose amounts were counted in quanta."""
        scale = np.array(self.quanta_per_unit, np.float64)
        return Flow(arcs.copy(), quanta / scale[arcs[:, 2]])

    def numbered_flow(self, hand_overs: Iterable[HandOver]) -> Flow:
        """A user's flow over numbered activities. A hand-over of nothing is no arc."""
        column = {name: k for k, name in enumerate(self.resource_names)}
        real = [h for h in hand_overs if h.units > 0]
        arcs = [(self.index[h.giver], self.index[h.taker], column[h.resource]) for h in real]
        units = np.array([h.units for h in real], np.float64)
        return Flow(np.array(arcs, np.int64).reshape(-1, 3), units)

    def numbered_starts(self, plan: Plan) -> Ints:
        """A user's starts; an open end is planned at the last finish."""
        starts = np.array([0, *(plan.starts[id] for id in self.ids[1:-1]), 0], np.int64)
        starts[-1] = (starts + self.planning).max() if plan.end is None else plan.end
        return starts

    def plan(self, schedule: Schedule) -> Plan:
        """The plan that users see, with the activities in the project's order."""
        starts = schedule.starts.tolist()
        arcs, units = schedule.flow
        rows = np.lexsort((units, *arcs.T[::-1]))
        ids, names = self.ids, self.resource_names
        return Plan(
            {a.id: starts[self.index[a.id]] for a in self.project.activities},
            starts[-1],
            [
                known_hand_over(ids[giver], ids[taker], names[resource], amount)
                for giver, taker, resource, amount in zip(
                    *arcs[rows].T.tolist(), units[rows].tolist(), strict=True
                )
            ],
        )


def _due_starts(activities: Sequence[Activity]) -> Floats:
    latest = [math.inf if a.due is None else a.due - a.planned_length for a in activities]
    return np.array([math.inf, *latest] if min(latest) < math.inf else [], np.float64)


def _durations(project: Project, activities: Sequence[Activity]) -> Floats:
    scenarios = project.scenarios
    durations = np.zeros((len(activities) + 2, scenarios or LEVELS))
    for row, activity in enumerate(activities, 1):
        duration = activity.duration
        if isinstance(duration, Samples):
            durations[row] = np.fromiter(duration.values, np.float64, len(duration.values))
        else:
            durations[row] = duration.longest if scenarios else duration.table()
        if project.breakdowns:
            durations[row] *= mean_slowdown(activity.demand, project.breakdowns)
    return durations


def _quantiles(scenarios: Floats) -> Floats:
    """For each row and each level m, the least value that m % of the row do not exceed."""
    ranks = (np.arange(1, LEVELS + 1) * scenarios.shape[1] - 1) // 100
    return np.ascontiguousarray(np.sort(scenarios, axis=1)[:, ranks])


def _group_sizes(columns: int, groups: int) -> Ints:
    """As equal as may be. Delays tend to set in at a half or a quarter, where these groups end."""
    return np.diff((np.arange(groups + 1) * columns + groups // 2) // groups)


def _group_means(columns: Floats, groups: int) -> Floats:
    sizes = _group_sizes(columns.shape[1], groups)
    return np.asarray(np.add.reduceat(columns, np.cumsum(sizes) - sizes, axis=1) / sizes)
