"""What the time-indexed and the joint model share: starts, delays, deadline and objective."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulation.arrays.instance import PROMISED_LANE, Flow, Instance, Schedule
from formulation.arrays.precedence import NO_LAG, ROW
from formulation.compiled.jit import Floats, Ints
from formulation.errors import InputError
from formulation.input_limits import MAX_MODEL_SIZE
from formulation.milp.linear.from_pyomo import Matrix, ValueOf, checked
from formulation.run import Run
from formulation.timing.network import cost_of, earliest_starts, latest_starts, network_of

END = ""
"""The key of the project's end in components indexed by activity. No id is empty."""
LEAST_FACTOR = 1e-6
"""No row of ours has a smaller coefficient, apart from the hull cuts."""

Arc = tuple[int, int]
Assignment = Iterator[tuple[Any, float]]
"""Variables with their values."""


class OutOfTimeError(Exception):
    """The run was halted while a model was being built."""


def safe_horizon(instance: Instance, known_cost: float = math.inf) -> int:
    """A period by which some optimal plan ends.

    A plan that costs `known_cost` limits the penalty worth paying.
    """
    _, deadline, penalty, _ = instance.objective
    horizon: float = instance.horizon
    if penalty == math.inf:
        return math.floor(deadline)
    if penalty > 0:
        horizon = min(horizon, deadline + known_cost / penalty * (1 + 1e-9))
    return math.floor(horizon)


def _rows_of_date(lateness: Any, start: Any, latest: float) -> Iterator[Any]:
    """Rows that hold `lateness` up to the periods by which `start` passes `latest`."""
    yield lateness >= start - latest
    # A fractional date has one more row in its hull on whole periods.
    if (part := math.ceil(latest) - latest) >= LEAST_FACTOR:
        yield lateness >= part * (start - math.floor(latest))


def _by_pair(lags: Ints, rows: Floats) -> tuple[dict[Arc, int], dict[Arc, Floats]]:
    """The longest planned lag of each pair that has one, and the longest at each level."""
    planned, realised = dict[Arc, int](), dict[Arc, Floats]()
    binds = (rows.max(axis=1) > NO_LAG).tolist()
    for tail, head, periods, row in lags[np.lexsort(lags.T[::-1])].tolist():
        if periods > NO_LAG:
            planned[tail, head] = periods
        if binds[row]:
            known = realised.get((tail, head))
            realised[tail, head] = rows[row] if known is None else np.maximum(rows[row], known)
    return planned, realised


class MilpModel(ABC):
    """A Pyomo model, in `pyomo`, whose activities are keyed by their ids."""

    CHOOSES_FLOW = False

    def __init__(self, instance: Instance, flow: Flow, horizon: int) -> None:
        self.instance, self.flow, self.horizon = instance, flow, horizon
        self.checkpoint: Callable[[], None] = lambda: None
        self._keys = instance.ids
        self._activities = range(1, instance.size)
        self._network = network_of(instance, flow, instance.exact)
        self._lag_rows = instance.as_written().exact.lag[:, : instance.lanes.stop]
        numbered = enumerate(instance.level_numbers, instance.lanes.start)
        self._lanes = {level: lane for lane, level in numbered}
        """The levels that have rows, each with its place in a row of lags."""
        if self.CHOOSES_FLOW and (level := instance.project.confidence_level):
            self._lanes = {level: PROMISED_LANE, **self._lanes}
        self._planned_lags, self._level_lags = _by_pair(instance.lags_with(flow), self._lag_rows)
        """The least time between two planned starts, and between realised ones at each level."""
        self._arcs = [(i, j) for i, j in self._planned_lags if i > 0]
        self._earliest: list[int] = earliest_starts(self._network).tolist()
        self._latest: list[int] = latest_starts(self._network, horizon).tolist()
        self._planning: list[int] = instance.planning.tolist()
        due_starts = enumerate(instance.objective.due_start.tolist())
        self._due_starts = {i: latest for i, latest in due_starts if latest < math.inf}
        self._own_rows: Any = pyo.ComponentMap()
        """Each row of ours, with its expression."""
        self._own_variables: dict[str, Any] = {}
        self._cuts: dict[object, Any] = {}
        self.is_changed = False
        """Whether a user has changed it. Cuts must then keep every plan, not just an optimum."""
        self._units: Any = pyo.ComponentMap()
        self.pyomo: Any = pyo.ConcreteModel("urcpsp")
        if self._earliest[-1] > horizon:
            raise InputError(f"the longest chain ends at {self._earliest[-1]}, after {horizon}")

    def stop_with(self, run: Run | None) -> None:
        """From now on, long loops raise OutOfTimeError once `run` is halted."""

        def checkpoint() -> None:
            if run is not None and run.stop[0]:
                raise OutOfTimeError

        self.checkpoint = checkpoint

    def matrix(self, in_units: bool = False) -> Matrix:
        """The model as it stands. Flows count steps of their grids, unless wanted `in_units`."""
        for name, variable in self._own_variables.items():
            if self.pyomo.component(name) is not variable:
                raise InputError(f"the variable {name} holds the plan, and must stay in the model")
        return Matrix(self.pyomo, self.checkpoint, None if in_units else self._units)

    def is_own(self, row: Any) -> bool:
        """Whether this row is one of ours, as we wrote it."""
        return self._own_rows.get(row) is row.expr

    def has_all_own_rows(self, matrix: Matrix) -> bool:
        """Whether none of our rows has been switched off or removed. Cuts may be."""
        present = {id(matrix.original(row)) for row in matrix.constraints()}
        missing = set(map(id, self._own_rows)) - present - set(map(id, self._cuts.values()))
        return not missing and self.pyomo.end.expr is self.pyomo.start[END]

    @property
    def cut_count(self) -> int:
        """The cuts that have been added."""
        return len(self._cuts)

    def _own(self, row: Any) -> Any:
        self._own_rows[row] = row.expr
        return row

    @classmethod
    def refuse_at_once(cls, instance: Instance) -> None:
        """Refuse a project whose model is too large for any flow and horizon."""
        if (nonzeros := cls._least_nonzeros(instance)) > MAX_MODEL_SIZE:
            raise cls._too_large(f"at least {nonzeros:,.0f} nonzeros")

    @staticmethod
    def _least_nonzeros(instance: Instance) -> float:
        """Each lag in execution has a row of four terms at each level."""
        lags = instance.precedence.lags
        binding = np.count_nonzero(instance.exact.lag[lags[:, ROW], 0] > NO_LAG)
        return float(4 * binding * instance.columns)

    def _refuse_if_large(self, nonzeros: float) -> None:
        if nonzeros > MAX_MODEL_SIZE:
            raise self._too_large(f"about {nonzeros:,.0f} nonzeros over {self.horizon:,} periods")

    @classmethod
    def _too_large(cls, size: str) -> InputError:
        instead = "method 'retime' finds the same optimum at any horizon"
        if cls.CHOOSES_FLOW:
            instead = "method 'auto' bounds and solves over all flows at any size"
        return InputError(
            f"this model would have {size}, above the limit of {MAX_MODEL_SIZE:,}; {instead}"
        )

    def _add_rows(self, name: str, rows: Iterable[tuple[Any, Any]]) -> None:
        """Add a named constraint from (index, expression) pairs."""
        constraint = pyo.Constraint(pyo.Any)
        self.pyomo.add_component(name, constraint)
        for index, expression in checked(rows, self.checkpoint):
            if expression is not True:
                constraint[index] = expression
                self._own(constraint[index])

    def _add_variables(self, name: str, *index_sets: Any, domain: Any) -> Any:
        """Add a named variable, one member at a time so that a halt is noticed."""
        variable = pyo.Var(*index_sets, domain=domain, dense=False)
        self.pyomo.add_component(name, variable)
        for index in checked(variable.index_set(), self.checkpoint):
            variable[index]  # A look-up makes it.
        return variable

    def _add_starts_and_objective(self) -> None:
        model, keys = self.pyomo, self._keys
        weight, deadline, penalty, _ = self.instance.objective
        windows = {keys[i]: (self._earliest[i], self._latest[i]) for i in self._activities}
        model.start = pyo.Var(list(windows), domain=pyo.Integers, bounds=windows)
        model.end = pyo.Expression(expr=model.start[END])
        model.mean_delay = pyo.Var(list(windows), domain=pyo.NonNegativeReals)
        model.overrun = pyo.Var(bounds=(0, 0 if penalty == math.inf else None))
        model.deadline = pyo.ConstraintList()
        for row in _rows_of_date(model.overrun, model.end, deadline):
            self._own(model.deadline.add(row))
        late = model.overrun + self._add_due_dates() if self._due_starts else model.overrun
        # minimise the sum of weight[i] mean_delay[i], plus penalty * (overrun + all tardiness)
        delays = sum(float(weight[i]) * model.mean_delay[keys[i]] for i in self._activities)
        model.cost = pyo.Objective(expr=delays + (0 if penalty == math.inf else penalty * late))
        # start[j] - start[i] >= the planned lag, on each arc (i, j)
        self._add_rows(
            "planned_lag",
            (
                (
                    (keys[i], keys[j]),
                    model.start[keys[j]] - model.start[keys[i]] >= self._planned_lags[i, j],
                )
                for i, j in self._arcs
            ),
        )
        # start[i] >= its release, or 0, unless the arcs imply it. A user's `fix` overrides bounds.
        self._add_rows(
            "released",
            (
                (keys[i], model.start[keys[i]] >= self._earliest[i])
                for i in self._activities
                if self._earliest[i] == max(0, self._planned_lags.get((0, i), 0))
            ),
        )
        if self.instance.has_promise:
            # end - start[i] >= the longest path from i at the confidence's level, rounded up
            promised = self._network.promised_lag.tolist()
            rows = (
                (keys[i], model.end - model.start[keys[i]] >= promised[i])
                for i in self._activities[:-1]
            )
            self._add_rows("promised_lag", rows)

    def _add_due_dates(self) -> Any:
        """Add a variable for the periods past each due date, and return their sum."""
        model, is_hard = self.pyomo, self.instance.objective.penalty == math.inf
        dates = {self._keys[i]: latest for i, latest in self._due_starts.items()}
        model.tardiness = pyo.Var(list(dates), bounds=(0, 0 if is_hard else None))
        self._add_rows(
            "due",
            (
                ((key, number), row)
                for key, latest in dates.items()
                for number, row in enumerate(
                    _rows_of_date(model.tardiness[key], model.start[key], latest), 1
                )
            ),
        )
        return sum(model.tardiness.values())

    def _lateness(self, tail: int, head: int, lags: Floats, level: int) -> Any:
        """How far `head`'s realised start falls short of its lag after that of `tail`."""
        start, delay, i, j = self.pyomo.start, self.pyomo.delay, self._keys[tail], self._keys[head]
        lag = float(lags[self._lanes[level]])
        return start[i] + delay[i, level] + lag - start[j] - delay[j, level]

    def _add_levels(self) -> None:
        """A delay for each activity and level, and the railway rule on the fixed arcs."""
        model, keys, levels = self.pyomo, self._keys, list(self._lanes)
        self._add_variables("delay", keys[1:], levels, domain=pyo.NonNegativeReals)
        # start[i] + delay[i, m] + the lag at level m <= start[j] + delay[j, m], on each arc (i, j)
        self._add_rows(
            "railway",
            (
                ((keys[i], keys[j], level), self._lateness(i, j, lags, level) <= 0)
                for (i, j), lags in self._level_lags.items()
                if i > 0
                for level in levels
            ),
        )
        # the number of levels * mean_delay[i] = the sum of delay[i, m] over the levels m
        self._add_rows(
            "mean_of_levels",
            (
                (
                    key,
                    self.instance.columns * model.mean_delay[key]
                    == sum(model.delay[key, m] for m in self.instance.level_numbers),
                )
                for key in keys[1:]
            ),
        )

    def _delays(self, schedule: Schedule) -> Floats:
        """Each activity's delay in each lane."""
        network = network_of(self.instance, schedule.flow, self.instance.exact)
        cost_of(network, self.instance.objective, schedule.starts)
        return np.asarray(
            network.realised[:, : self.instance.lanes.stop] - schedule.starts[:, None]
        )

    def values_of(self, schedule: Schedule) -> Assignment:
        """The true value of every variable that `schedule` determines."""
        model, delays = self.pyomo, self._delays(schedule)
        yield model.overrun, max(0.0, int(schedule.starts[-1]) - self.instance.objective.deadline)
        for i, latest in self._due_starts.items():
            yield model.tardiness[self._keys[i]], max(0.0, int(schedule.starts[i]) - latest)
        has_levels = model.component("delay") is not None
        for i in self._activities:
            key = self._keys[i]
            yield model.start[key], int(schedule.starts[i])
            yield model.mean_delay[key], float(delays[i, self.instance.lanes].mean())
            if has_levels:
                by_lane = delays[i].tolist()
                for level, lane in self._lanes.items():
                    yield model.delay[key, level], by_lane[lane]

    def order_of(self, schedule: Schedule, value_of: ValueOf | None = None) -> Assignment:
        """Values for our other variables: a solution's, or else some that suit `schedule`."""
        return iter(())

    def start_values(self, value_of: ValueOf) -> Floats:
        """The values of the start variables, which may be fractional."""
        values = [value_of(self.pyomo.start[key]) for key in self._keys[1:]]
        if None in values:
            raise InputError("the model holds no solution: solve it first")
        return np.array([0, *values], np.float64)

    def _rounded_starts(self, value_of: ValueOf) -> Ints:
        return np.rint(self.start_values(value_of)).astype(np.int64)

    def _keeps_lags(self, starts: Ints) -> bool:
        return starts.min() >= 0 and all(
            starts[j] - starts[i] >= lag for (i, j), lag in self._planned_lags.items()
        )

    @abstractmethod
    def build(self) -> None:
        """Add the variables and constraints."""

    def complete(self) -> None:
        """Add what a solver needs that is given no further cuts, before handing out."""
        self._own_variables = dict(self.pyomo.component_map(pyo.Var))

    def drop_optimality_cuts(self) -> None:
        """Remove cuts that keep an optimum but not every plan, before a user changes the model."""
        return

    def split_off_spare(self, matrix: Matrix) -> tuple[list[Any], list[Any]]:
        """The rows to begin with, and those that cuts may make needless."""
        return matrix.constraints(), []

    @abstractmethod
    def adopted(self, schedule: Schedule) -> Schedule | None:
        """A given schedule as this model sees it; None if it cannot hold it."""

    @abstractmethod
    def schedules(self, value_of: ValueOf) -> Iterator[Schedule]:
        """The schedules that a solution stands for, with their costs worked out anew.

        They are valid unless the model `is_changed`.
        """

    def rounded(self, value_of: ValueOf) -> Schedule | None:
        """A schedule near a solution of the linear relaxation, for models that can find one."""
        return None

    def separate(self, value_of: ValueOf, is_whole: bool) -> list[Any]:
        """Add and return rows that a solution breaks, for models that leave some out."""
        return []
