"""What the time-indexed and the joint model share: starts, delays, deadline and objective."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulation.compiled.jit import Floats, Ints
from formulation.durations import LEVELS
from formulation.errors import InputError
from formulation.instance import Flow, Instance, Schedule
from formulation.limits import MAX_MODEL_SIZE
from formulation.timing.network import cost_of, earliest_starts, latest_starts, network_of

END = ""
"""The key of the project's end in components indexed by activity. No id is empty."""


class OutOfTimeError(Exception):
    """The run was halted while a model was being built."""


def safe_horizon(instance: Instance, known_cost: float = math.inf) -> int:
    """A period by which some optimal plan ends.

    A plan that costs `known_cost` limits the penalty worth paying.
    """
    _, deadline, penalty = instance.objective
    horizon: float = instance.horizon
    if penalty == math.inf:
        return math.floor(deadline)
    if penalty > 0:
        horizon = min(horizon, deadline + known_cost / penalty * (1 + 1e-9))
    return math.floor(horizon)


class MilpModel(ABC):
    """A Pyomo model, in `pyomo`, whose activities are keyed by their ids."""

    CHOOSES_FLOW = False

    def __init__(self, instance: Instance, flow: Flow, horizon: int) -> None:
        self.instance, self.flow, self.horizon = instance, flow, horizon
        self.checkpoint: Callable[[], None] = lambda: None
        self._keys = instance.ids
        self._activities = range(1, instance.size)
        self._network = network_of(instance, flow, instance.exact)
        self._arcs = [(i, j) for i, j in instance.arcs_with(flow).tolist() if i > 0]
        self._earliest: list[int] = earliest_starts(self._network).tolist()
        self._latest: list[int] = latest_starts(self._network, horizon).tolist()
        self._planning: list[int] = instance.planning.tolist()
        self.pyomo: Any = pyo.ConcreteModel("urcpsp")
        if self._earliest[-1] > horizon:
            raise InputError(f"the longest chain ends at {self._earliest[-1]}, after {horizon}")

    def _refuse_if_large(self, nonzeros: float, instead: str) -> None:
        if nonzeros > MAX_MODEL_SIZE:
            raise InputError(
                f"this model would have about {nonzeros:,.0f} nonzeros over {self.horizon:,} "
                f"periods, above the limit of {MAX_MODEL_SIZE:,}; {instead}"
            )

    def _add_rows(self, name: str, rows: Iterable[tuple[Any, Any]]) -> None:
        """Add a named constraint from (index, expression) pairs."""
        constraint = pyo.Constraint(pyo.Any)
        self.pyomo.add_component(name, constraint)
        for index, expression in rows:
            self.checkpoint()
            if expression is not True:
                constraint[index] = expression

    def _add_starts_and_objective(self) -> None:
        model, keys = self.pyomo, self._keys
        weight, deadline, penalty = self.instance.objective
        windows = {keys[i]: (self._earliest[i], self._latest[i]) for i in self._activities}
        model.start = pyo.Var(list(windows), domain=pyo.Integers, bounds=windows)
        model.end = pyo.Expression(expr=model.start[END])
        model.mean_delay = pyo.Var(list(windows), domain=pyo.NonNegativeReals)
        model.overrun = pyo.Var(bounds=(0, 0 if penalty == math.inf else None))
        # The second row is the first one's hull on whole periods, if the deadline lies between.
        whole = math.floor(deadline)
        model.deadline = pyo.ConstraintList()
        model.deadline.add(model.overrun >= model.end - deadline)
        if deadline > whole:
            model.deadline.add(model.overrun >= (whole + 1 - deadline) * (model.end - whole))
        delays = sum(float(weight[i]) * model.mean_delay[keys[i]] for i in self._activities)
        late_end = 0 if penalty == math.inf else penalty * model.overrun
        model.cost = pyo.Objective(expr=delays + late_end)
        self._add_rows(
            "planned_lag",
            (
                (
                    (keys[i], keys[j]),
                    model.start[keys[j]] - model.start[keys[i]] >= self._planning[i],
                )
                for i, j in self._arcs
            ),
        )

    def _lateness(self, tail: int, head: int, level: int) -> Any:
        """How long after `head`'s realised start `tail` finishes."""
        start, delay, i, j = self.pyomo.start, self.pyomo.delay, self._keys[tail], self._keys[head]
        duration = float(self.instance.table[tail, level - 1])
        return start[i] + delay[i, level] + duration - start[j] - delay[j, level]

    def _add_levels(self) -> None:
        """A delay for each activity and level, and the railway rule on the fixed arcs."""
        model, keys, levels = self.pyomo, self._keys, range(1, LEVELS + 1)
        model.delay = pyo.Var(keys[1:], levels, domain=pyo.NonNegativeReals)
        self._add_rows(
            "railway",
            (
                ((keys[i], keys[j], level), self._lateness(i, j, level) <= 0)
                for i, j in self._arcs
                for level in levels
            ),
        )
        self._add_rows(
            "mean_of_levels",
            (
                (key, LEVELS * model.mean_delay[key] == sum(model.delay[key, m] for m in levels))
                for key in keys[1:]
            ),
        )

    def _delays(self, schedule: Schedule) -> Floats:
        """Each activity's delay at each level."""
        network = network_of(self.instance, schedule.flow, self.instance.exact)
        cost_of(network, self.instance.objective, schedule.starts)
        return np.asarray(network.realised[:, :LEVELS] - schedule.starts[:, None])

    def set_values(self, schedule: Schedule) -> None:
        """Give every variable its value in `schedule`. HiGHS loses a start that is partial."""
        model, delays = self.pyomo, self._delays(schedule)
        model.overrun.value = max(0.0, int(schedule.starts[-1]) - self.instance.objective.deadline)
        for i in self._activities:
            key = self._keys[i]
            model.start[key].set_value(int(schedule.starts[i]), skip_validation=True)
            model.mean_delay[key].value = float(delays[i].mean())
            if model.component("delay") is not None:
                for level, delay in enumerate(delays[i].tolist(), 1):
                    model.delay[key, level].value = delay

    def start_values(self) -> Floats:
        """The values of the start variables, which may be fractional."""
        values = [self.pyomo.start[key].value for key in self._keys[1:]]
        if None in values:
            raise InputError("the model holds no solution: solve it first")
        return np.array([0, *values], np.float64)

    def _rounded_starts(self) -> Ints:
        return np.rint(self.start_values()).astype(np.int64)

    @abstractmethod
    def build(self) -> None:
        """Add the variables and constraints."""

    @abstractmethod
    def schedule(self) -> Schedule | None:
        """The schedule in the variables, with its cost worked out anew; None if they hold none."""

    def separate(self) -> list[Any]:
        """Add and return rows that the present values break, for models that leave some out."""
        return []
