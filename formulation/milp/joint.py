"""The joint model, in which the resource flow is chosen too."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulation.branching.flows import flow_within
from formulation.durations import LEVELS
from formulation.instance import Flow, Instance, Schedule
from formulation.milp.base import MilpModel
from formulation.orders import precedence_matrix
from formulation.timing.network import network_of, scored


class JointModel(MilpModel):
    """Binaries `before[i, j]` switch on an arc's lags, and let `flow[i, j, resource]` use it."""

    CHOOSES_FLOW = True

    def __init__(self, instance: Instance, flow: Flow, horizon: int) -> None:
        super().__init__(instance, flow, horizon)
        self._uses = instance.resources.demand[:, : len(instance.resource_names)] > 0
        self._precedes = precedence_matrix(instance)
        shares = self._uses.astype(np.float32) @ self._uses.T.astype(np.float32) > 0
        np.fill_diagonal(shares, False)
        self._is_open = shares & ~self._precedes & ~self._precedes.T
        self._refuse_if_large(
            (5 * np.count_nonzero(self._is_open) + 4 * len(self._arcs)) * LEVELS
            + 2 * (self._uses.sum(axis=0) ** 2).sum(),
            "method 'auto' bounds and solves over all flows at any size",
        )
        self._open = [(i, j) for i, j in np.argwhere(self._is_open).tolist()]

    def build(self) -> None:
        self._add_starts_and_objective()
        self._add_levels()
        self._add_order()
        self._add_flow()

    def _add_order(self) -> None:
        model, keys, size = self.pyomo, self._keys, self.instance.size
        model.pairs = pyo.Set(initialize=[(keys[i], keys[j]) for i, j in self._open], dimen=2)
        model.before = pyo.Var(model.pairs, domain=pyo.Binary)
        model.rank = pyo.Var(keys[1:], bounds=(0, size))
        # No finish is later than planned by more than all the durations exceed their plans.
        excess = np.maximum(self.instance.table - self.instance.planning[:, None], 0).sum(axis=0)

        def unless_before(i: int, j: int, margin: float = 0) -> Any:
            overlap = max(0, self._latest[i] + self._planning[i] - self._earliest[j] + margin)
            return overlap * (1 - model.before[keys[i], keys[j]])

        def planned_overlap(i: int, j: int) -> Any:
            return model.start[keys[i]] + self._planning[i] - model.start[keys[j]]

        def outranks(i: int, j: int) -> Any:
            switch = (size + 1) * (1 - model.before[keys[i], keys[j]]) if self._is_open[i, j] else 0
            return model.rank[keys[i]] + 1 <= model.rank[keys[j]] + switch

        self._add_rows(
            "one_way",
            (
                ((a, b), model.before[a, b] + model.before[b, a] <= 1)
                for a, b in model.pairs
                if a < b
            ),
        )
        self._add_rows(
            "planned_order",
            (
                ((keys[i], keys[j]), planned_overlap(i, j) <= unless_before(i, j))
                for i, j in self._open
            ),
        )
        self._add_rows(
            "realised_order",
            (
                (
                    (keys[i], keys[j], m),
                    self._lateness(i, j, m) <= unless_before(i, j, float(excess[m - 1])),
                )
                for i, j in self._open
                for m in range(1, LEVELS + 1)
            ),
        )
        # Planned lags forbid every cycle but one among activities that are planned at no length.
        self._add_rows(
            "no_cycle",
            (
                ((keys[i], keys[j]), outranks(i, j))
                for i, j in [*self._open, *self._arcs]
                if self._planning[i] == self._planning[j] == 0
            ),
        )

    def _add_flow(self) -> None:
        model, keys, instance = self.pyomo, self._keys, self.instance
        demand = {
            (keys[i], name): float(instance.resources.demand[i, k] / instance.quanta_per_unit[k])
            for k, name in enumerate(instance.resource_names)
            for i in np.flatnonzero(self._uses[:, k])
        }
        channels = [
            (keys[i], keys[j], name)
            for k, name in enumerate(instance.resource_names)
            for i, j in itertools.permutations(np.flatnonzero(self._uses[:, k]).tolist(), 2)
            if not self._precedes[j, i]
        ]
        model.channels = pyo.Set(initialize=channels, dimen=3)
        model.flow = pyo.Var(model.channels, domain=pyo.NonNegativeReals)
        received: dict[tuple[str, str], list[Any]] = {user: [] for user in demand}
        passed_on: dict[tuple[str, str], list[Any]] = {user: [] for user in demand}
        for giver, taker, name in channels:
            received[taker, name].append(model.flow[giver, taker, name])
            passed_on[giver, name].append(model.flow[giver, taker, name])

        def drawn(name: str) -> Any:
            return sum(demand[user] - sum(received[user]) for user in demand if user[1] == name)

        self._add_rows(
            "flow_needs_order",
            (
                (
                    (a, b, name),
                    model.flow[a, b, name]
                    <= min(demand[a, name], demand[b, name]) * model.before[a, b],
                )
                for a, b, name in channels
                if (a, b) in model.pairs
            ),
        )
        self._add_rows("receives", ((user, sum(received[user]) <= demand[user]) for user in demand))
        self._add_rows(
            "passes_on", ((user, sum(passed_on[user]) <= demand[user]) for user in demand)
        )
        capacities = instance.resources.capacity[0]
        self._add_rows(
            "pool",
            (
                (name, drawn(name) <= float(capacities[k] / instance.quanta_per_unit[k]))
                for k, name in enumerate(instance.resource_names)
            ),
        )

    def set_values(self, schedule: Schedule) -> None:
        super().set_values(schedule)
        model, keys, names = self.pyomo, self._keys, self.instance.resource_names
        for variable in (*model.before.values(), *model.flow.values()):
            variable.value = 0
        for (i, j, k), units in zip(
            schedule.flow.arcs.tolist(), schedule.flow.units.tolist(), strict=True
        ):
            if (keys[i], keys[j], names[k]) in model.channels:
                model.flow[keys[i], keys[j], names[k]].value += units
            if self._is_open[i, j]:
                model.before[keys[i], keys[j]].value = 1
        order = network_of(self.instance, schedule.flow, self.instance.coarse).order
        for rank, activity in enumerate(order[1:]):
            model.rank[keys[activity]].value = rank

    def schedule(self) -> Schedule | None:
        """The flow is found again on the chosen arcs, free of the solver's tolerances."""
        starts, allowed = self._rounded_starts(), self._precedes.copy()
        for i, j in self._open:
            allowed[i, j] = (self.pyomo.before[self._keys[i], self._keys[j]].value or 0) > 0.5
        allowed &= np.less_equal.outer(starts + self.instance.planning, starts)
        flow = flow_within(self.instance, allowed)
        return None if isinstance(flow, list) else scored(self.instance, starts, flow)
