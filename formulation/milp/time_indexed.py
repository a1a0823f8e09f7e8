"""The time-indexed model of the timing of one flow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulation.durations import LEVELS
from formulation.instance import Flow, Instance, Schedule
from formulation.milp.base import MilpModel
from formulation.milp.hull_cuts import sweep
from formulation.timing.network import push_later, scored

_VIOLATION = 1e-8


class TimeIndexedModel(MilpModel):
    """Step variables `started[id, t]`, with the 99 levels written out."""

    _LEVEL_ROWS = LEVELS

    def __init__(self, instance: Instance, flow: Flow, horizon: int) -> None:
        super().__init__(instance, flow, horizon)
        self._real = range(1, instance.end)
        width = np.array(self._latest) - self._earliest
        uses = np.count_nonzero(instance.resources.demand, axis=1)
        self._refuse_if_large(
            3 * width[1:-1].sum()
            + 2 * width @ uses
            + sum(2 * width[head] + 4 * self._LEVEL_ROWS for _, head in self._arcs),
            "method 'retime' finds the same optimum at any horizon",
        )

    def build(self) -> None:
        self._add_starts_and_objective()
        self._add_levels()
        self._add_periods()

    def _window(self, activity: int) -> range:
        """The periods by which the activity may or may not have started."""
        return range(self._earliest[activity], self._latest[activity])

    def _started(self, activity: int, period: int) -> Any:
        if period in self._window(activity):
            return self.pyomo.started[self._keys[activity], period]
        return int(period >= self._latest[activity])

    def _add_periods(self) -> None:
        model, keys, started = self.pyomo, self._keys, self._started
        periods = [(keys[i], t) for i in self._real for t in self._window(i)]
        model.periods = pyo.Set(initialize=periods, dimen=2)
        model.started = pyo.Var(model.periods, domain=pyo.Binary)
        self._add_rows(
            "start_of_steps",
            (
                (
                    keys[i],
                    model.start[keys[i]] + sum(started(i, t) for t in self._window(i))
                    == self._latest[i],
                )
                for i in self._real
            ),
        )
        self._add_rows(
            "stays_started",
            (
                ((keys[i], t), started(i, t) <= started(i, t + 1))
                for i in self._real
                for t in self._window(i)[:-1]
            ),
        )
        self._add_rows(
            "precedence",
            (
                ((keys[i], keys[j], t), started(j, t) <= started(i, t - self._planning[i]))
                for i, j in self._arcs
                if j in self._real
                for t in self._window(j)
                if t - self._planning[i] < self._latest[i]
            ),
        )
        self._add_rows("capacity", self._capacity_rows())

    def _capacity_rows(self) -> Iterator[tuple[Any, Any]]:
        """A row for each period in which the activities that might run exceed a capacity."""
        demands, capacities = self.instance.resources.demand, self.instance.resources.capacity
        for resource, name in enumerate(self.instance.resource_names):
            scale = self.instance.quanta_per_unit[resource]
            demand = (demands[:, resource] / float(scale)).tolist()
            capacity = float(capacities[0, resource] / scale)
            users = [i for i in self._real if demand[i] and self._planning[i]]
            # Use can rise only in a period in which some user may start.
            periods = {t for i in users for t in range(self._earliest[i], self._latest[i] + 1)}
            for t in sorted(periods):
                self.checkpoint()
                near = [
                    i for i in users if self._earliest[i] <= t < self._latest[i] + self._planning[i]
                ]
                if sum(demand[i] for i in near) > capacity * (1 + 1e-8):
                    running = {
                        i: self._started(i, t) - self._started(i, t - self._planning[i])
                        for i in near
                    }
                    yield (
                        (name, t),
                        sum(demand[i] * runs for i, runs in running.items()) <= capacity,
                    )

    def set_values(self, schedule: Schedule) -> None:
        super().set_values(schedule)
        for (key, period), step in self.pyomo.started.items():
            step.value = int(schedule.starts[self.instance.index[key]] <= period)

    def schedule(self) -> Schedule:
        return scored(self.instance, self._rounded_starts(), self.flow)


class HullModel(TimeIndexedModel):
    """The same model with hull cuts in place of the levels. The cuts are added as needed."""

    _LEVEL_ROWS = 0

    def build_relaxation(self) -> None:
        """Add the part whose linear relaxation, once cut, has the whole-number optimum."""
        self._add_starts_and_objective()
        self.pyomo.hull_cuts = pyo.ConstraintList()

    def build(self) -> None:
        """Add the rest, after `build_relaxation`."""
        self._add_periods()

    def rounded(self) -> Schedule:
        """A timing that costs no more than the hull does at the present, fractional, starts."""
        starts = sweep(self._network, self.instance.objective, self.start_values()).cheapest
        push_later(self._network, starts)  # HiGHS keeps the lags only to its tolerance.
        return scored(self.instance, starts, self.flow)

    def separate(self) -> list[Any]:
        model, keys, point = self.pyomo, self._keys, self.start_values()
        constant, slope, _ = sweep(self._network, self.instance.objective, point)
        hull, cuts = constant + slope @ point, []
        for i in self._activities:
            if hull[i] > model.mean_delay[keys[i]].value + _VIOLATION:
                terms = sum(
                    float(slope[i, j]) * model.start[keys[j]] for j in np.flatnonzero(slope[i])
                )
                cuts.append(
                    model.hull_cuts.add(model.mean_delay[keys[i]] - terms >= float(constant[i]))
                )
        return cuts
