"""The cost of lists and of starts, and the timing of flows, at the speed of the kernels."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formulation import Activity, HandOver, InputError, Plan, Project
from formulation.arrays.instance import Instance, Schedule
from formulation.compiled.binding import bound
from formulation.compiled.jit import COMPILES, Floats, Ints
from formulation.compiled.meter import new_stop
from formulation.flows.allocation import allocated_flow
from formulation.timing.network import Network
from heuristics import AnnealerParameters
from heuristics.evaluation.lists import cost_given_lists, cost_lists, empty_lists
from heuristics.evaluation.starts import cost_starts, empty_starts
from heuristics.evaluation.timing import Timer, networks_of
from heuristics.lists.random_numbers import generator
from heuristics.lists.short_schedule import short_list
from heuristics.paper.annealing import widest_buffers
from urcpsp.evaluation.arrays import Row, batch_size, fault_in_lists, in_range, integers, rows_of
from urcpsp.evaluation.flows import GivenFlow, flow_network, hand_overs_of
from urcpsp.plans.checking import check
from urcpsp.plans.forms import refuse_invalid
from urcpsp.settings import FLOW_RULES, checked_seed, one_of, work_of
from urcpsp.supervision.clock import begin
from urcpsp.supervision.kernels import load_kernels
from validation import checker

_OPEN_ENDS = np.zeros(0, np.int64)


class Timing(NamedTuple):
    """The best planned starts for one flow. For a batch, each field is an array with a row each.

    Attributes:
        starts: By position in `project.activities`.
        end: The planned end.
        cost: Infinite if the flow cannot meet the hard dates.
        flow_bound: No starts cost less under this flow. It equals the cost up to rounding, unless
            the timing of a very large project ran out of memory or moves.
    """

    starts: Ints
    end: Any
    cost: Any
    flow_bound: Any


class _Workshop(threading.local):
    """The working arrays. Each thread gets its own, when it first asks for them."""

    def __init__(self, instance: Instance, number: Ints) -> None:
        self.lists = empty_lists(instance, number)
        self.order, self.buffers = Row(self.lists.given_order[0]), Row(self.lists.given_buffers[0])
        self.cost_given_lists = bound(cost_given_lists, self.lists)
        self.no_buffers = np.zeros_like(number)
        self.starts = empty_starts(instance, number)
        self.decoded = networks_of(instance, self.lists.decoding.network)
        self.timer = Timer(instance)
        self.last_flow: tuple[tuple[HandOver, ...], Network] | None = None


@functools.cache
def load_evaluator_kernels() -> None:
    """Make all kernels ready, with those that only an Evaluator needs."""
    load_kernels()
    if COMPILES:  # A breakpoint must not stop in the sample.
        instance = Instance(Project([Activity("a", 1)], deadline=1))
        rows, costs = np.zeros((1, 1), np.int64), np.zeros(1)
        work, objective = _Workshop(instance, rows[0] + 1), instance.objective
        cost_lists(work.lists, rows, rows, costs)
        cost_starts(work.starts, work.starts.network, False, objective, rows, _OPEN_ENDS, costs)


def _read_only(array: Ints) -> Ints:
    array.flags.writeable = False
    return array


class Evaluator:
    """Costs plans of one project about as fast as the built-in annealer does.

    All arrays go by position in `project.activities`, and hold no dummies. A 2-D array is a batch
    with one row for each plan, and gives an array of costs. A single row beside a batch serves
    all of its rows. Threads may share an Evaluator, and it can be pickled.

    Attributes:
        predecessors: For each activity, the positions that must come before it in an order.
        successors: The positions that must come after it.
        planned_lengths: The periods for which each activity is planned, without a buffer.
        first_order: An order that keeps all links.
        widest_buffers: The largest buffer that `sa` tries for each activity, by default.
    """

    def __init__(self, project: Project) -> None:
        instance = begin(project, math.inf).instance
        load_evaluator_kernels()
        self.project, self._instance = project, instance
        self._ids = [activity.id for activity in project.activities]
        self._number = number = np.array([instance.index[id] for id in self._ids], np.int64)
        self._work = _Workshop(instance, number)
        position = {id: k for k, id in enumerate(self._ids)}
        self.predecessors = tuple(
            tuple(sorted({position[id] for id in a.linked_ids})) for a in project.activities
        )
        successors: list[list[int]] = [[] for _ in self._ids]
        for later, earlier in enumerate(self.predecessors):
            for other in earlier:
                successors[other].append(later)
        self.successors = tuple(map(tuple, successors))
        self.planned_lengths = _read_only(instance.planning[number])
        self.first_order = _read_only(np.argsort(number))
        self.widest_buffers = _read_only(widest_buffers(instance, AnnealerParameters())[number])

    def __reduce__(self) -> tuple[type[Evaluator], tuple[Project]]:
        return type(self), (self.project,)

    def __repr__(self) -> str:
        return f"<Evaluator of {self.project.name or 'a project'}: {len(self._ids)} activities>"

    def short_order(self, seed: int = 0) -> Ints:
        """The order with a short unbuffered schedule from which `sa` starts, for this seed."""
        numbers = short_list(self._instance, generator(checked_seed(seed)), new_stop())
        return self.first_order[numbers[1:-1] - 1]

    def cost_of_lists(self, order: ArrayLike, buffers: ArrayLike | None = None) -> Any:
        """The cost of the plan that `decode` makes; infinite if it misses a hard date.

        Args:
            order: Each position once, and after all its predecessors.
            buffers: The periods that each activity holds its resources beyond its planned length.
        """
        work = self._work
        buffers = work.no_buffers if buffers is None else buffers
        is_one_pair = work.order.takes(order) and work.buffers.takes(buffers)
        if is_one_pair and not math.isnan(cost := work.cost_given_lists()):
            return cost
        orders, periods, size = self._lists(order, buffers)
        costs = self._decode(orders, periods, size)
        return costs.item() if size is None else costs

    def cost_of_starts(
        self,
        starts: ArrayLike,
        end: ArrayLike | None = None,
        *,
        flow: GivenFlow | None = None,
        flow_rule: str = "cheapest",
        work_limit: float | None = None,
    ) -> Any:
        """The cost that `check` gives these planned starts; infinite if they break a rule.

        Args:
            end: The planned end, or one for each row. None sets it where it is cheapest.
            flow: Hand-overs, or a plan or a result that holds them.
            flow_rule: How a missing flow is chosen. `artigues` takes microseconds, and `cheapest`
                is a search that takes as long as in `check`.
            work_limit: The work that this search may take for each row, as in `check`.
        """
        one_of(flow_rule, FLOW_RULES, "flow rule")
        work_of(work_limit)
        rows, ends, size = self._starts(starts, end)
        costs, work = np.empty(1 if size is None else size), self._work.starts
        if flow is None and flow_rule == "cheapest":
            for row in range(len(costs)):
                verdict = check(self.project, self._plan(rows, ends, row), work_limit=work_limit)
                costs[row] = math.inf if verdict.cost is None else verdict.cost
        else:
            network = work.network if flow is None else self._network_of(flow)
            objective = self._instance.objective
            cost_starts(work, network, flow is not None, objective, rows, ends, costs)
        return costs.item() if size is None else costs

    def timing_of_flow(self, flow: GivenFlow) -> Timing:
        """The best starts for these hand-overs, or for those of a plan or a result, as `retime`."""
        instance = self._instance
        network = flow_network(instance, hand_overs_of(instance, flow))
        starts, cost, least = self._work.timer.time(networks_of(instance, network))
        return Timing(starts[self._number], int(starts[-1]), cost, least)

    def timing_of_lists(self, order: ArrayLike, buffers: ArrayLike | None = None) -> Timing:
        """The best starts for the flow of these lists. They cost no more than the lists do."""
        orders, periods, size = self._lists(order, buffers)
        count, work = 1 if size is None else size, self._work
        starts, (costs, bounds) = (
            np.empty((count, self._instance.size), np.int64),
            np.empty((2, count)),
        )
        for row in range(count):
            self._decode(_row(orders, row), _row(periods, row), None, None if size is None else row)
            starts[row], costs[row], bounds[row] = work.timer.time(work.decoded)
        if size is None:
            return Timing(starts[0, self._number], int(starts[0, -1]), costs.item(), bounds.item())
        return Timing(starts[:, self._number], starts[:, -1], costs, bounds)

    def plan_of_lists(
        self, order: ArrayLike, buffers: ArrayLike | None = None, *, retime: bool = False
    ) -> Plan:
        """The checked plan of one pair of lists; with `retime`, at the best starts for its flow."""
        orders, periods, size = self._lists(order, buffers)
        _refuse_batch(size)
        instance, work = self._instance, self._work
        cost, decoding = self._decode(orders, periods, None).item(), work.lists.decoding
        starts = decoding.profile.starts
        if retime:
            starts, cost, _ = work.timer.time(work.decoded)
        flow = allocated_flow(instance, decoding.allocation, decoding.network)
        plan = instance.plan(Schedule(starts, flow, cost))
        return refuse_invalid(checker.check(self.project, plan), "the decoded plan").plan

    def plan_of_starts(
        self,
        starts: ArrayLike,
        end: int | None = None,
        *,
        flow: GivenFlow | None = None,
        flow_rule: str = "cheapest",
        work_limit: float | None = None,
    ) -> Plan:
        """The checked plan, with its end and its flow, whose cost `cost_of_starts` gives."""
        rows, ends, size = self._starts(starts, end)
        _refuse_batch(size)
        hand_overs = None if flow is None else hand_overs_of(self._instance, flow)
        plan = self._plan(rows, ends, 0, hand_overs)
        verdict = check(self.project, plan, flow_rule=flow_rule, work_limit=work_limit)
        return refuse_invalid(verdict).plan

    def _lists(self, order: ArrayLike, buffers: ArrayLike | None) -> tuple[Ints, Ints, int | None]:
        """Both lists as rows, and the size of their batch; None if they are no batch."""
        count = len(self._ids)
        orders = rows_of(order, count, "the order")
        periods = rows_of(
            self._work.no_buffers if buffers is None else buffers, count, "the buffers"
        )
        if orders.ndim == 1 == periods.ndim:
            return orders[None], periods[None], None
        sizes = (len(rows) if rows.ndim == 2 else None for rows in (orders, periods))
        size = batch_size(next(sizes), next(sizes), "orders and buffers")
        return orders.reshape(-1, count), periods.reshape(-1, count), size

    def _decode(
        self, orders: Ints, buffers: Ints, size: int | None, row_in_batch: int | None = None
    ) -> Floats:
        """The costs of the rows. The decoding of the last one stays in the working arrays."""
        costs = np.empty(1 if size is None else size)
        done = cost_lists(self._work.lists, orders, buffers, costs)
        if done < len(costs):
            lists = (_row(rows, done)[0].tolist() for rows in (orders, buffers))
            fault = fault_in_lists(self._ids, self.predecessors, *lists)
            row = row_in_batch if size is None else done
            raise InputError(fault if row is None else f"row {row}: {fault}")
        return costs

    def _starts(self, starts: ArrayLike, end: ArrayLike | None) -> tuple[Ints, Ints, int | None]:
        """The starts as rows, their ends, and the size of their batch."""
        rows = in_range(rows_of(starts, len(self._ids), "the starts"), "a start")
        ends, size = _OPEN_ENDS, len(rows) if rows.ndim == 2 else None
        if end is not None:
            ends = integers(end, "the ends")
            if ends.ndim > 1:
                raise InputError(f"give one end, or one for each row, not the shape {ends.shape}")
            size = batch_size(size, len(ends) if ends.ndim else None, "starts and ends")
            ends = in_range(ends.reshape(-1), "an end")
        return rows.reshape(-1, len(self._ids)), ends, size

    def _plan(
        self, rows: Ints, ends: Ints, row: int, flow: Iterable[HandOver] | None = None
    ) -> Plan:
        starts = dict(zip(self._ids, _row(rows, row)[0].tolist(), strict=True))
        end = _row(ends, row).item() if len(ends) else None
        return Plan(starts, end, flow)

    def _network_of(self, flow: GivenFlow) -> Network:
        """The last flow is remembered, because a search over starts gives it again and again."""
        hand_overs, work = hand_overs_of(self._instance, flow), self._work
        if work.last_flow is None or work.last_flow[0] != hand_overs:
            work.last_flow = hand_overs, flow_network(self._instance, hand_overs)
        return work.last_flow[1]


def _row(rows: Ints, row: int) -> Ints:
    """One row, as a batch of one. A single row serves a whole batch."""
    return rows if len(rows) == 1 else rows[row : row + 1]


def _refuse_batch(size: int | None) -> None:
    if size is not None:
        raise InputError(f"a plan is made of one row, not of a batch of {size}")
