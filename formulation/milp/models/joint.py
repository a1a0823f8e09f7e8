"""The joint model, in which the resource flow is chosen too."""

from __future__ import annotations

import contextlib
import graphlib
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from formulation.arrays.instance import Flow, Instance, Schedule
from formulation.arrays.orders import precedence_matrix, reach_matrix
from formulation.compiled.jit import Flags, Floats, Ints
from formulation.flows.within_order import flow_within
from formulation.milp.linear.from_pyomo import ValueOf, checked
from formulation.milp.models.base import END, LEAST_FACTOR, Arc, Assignment, MilpModel
from formulation.milp.models.rerouting import with_hand_overs
from formulation.milp.models.resource_steps import grid_of
from formulation.timing.network import network_of, scored

_CUTS = "_urcpsp_forbidden_sets"
_NOISE = 1e-6
"""In steps of a resource: how far off a solver's flow may be."""
_INSTANT = 1e-7
"""In periods: an overlap that is only rounding."""


class JointModel(MilpModel):
    """Binaries `before[i, j]` switch on an arc's lags, and let `flow[i, j, resource]` use it."""

    CHOOSES_FLOW = True

    def __init__(self, instance: Instance, flow: Flow, horizon: int) -> None:
        super().__init__(instance, flow, horizon)
        self._uses = instance.resources.demand[:, : len(instance.resource_names)] > 0
        self._precedes, self._reaches = precedence_matrix(instance), reach_matrix(instance)
        shares = self._uses.astype(np.float32) @ self._uses.T.astype(np.float32) > 0
        np.fill_diagonal(shares, False)
        self._is_open = shares & ~self._precedes & ~self._reaches.T
        sources = np.diff(instance.precedence.into_finishes.first)
        self._refuse_if_large(
            (5 * sources @ self._is_open.sum(axis=1) + 4 * len(self._level_lags))
            * self.instance.columns
            + 2 * (self._uses.sum(axis=0) ** 2).sum()
        )
        self._open = [(i, j) for i, j in np.argwhere(self._is_open).tolist()]

    @staticmethod
    def _least_nonzeros(instance: Instance) -> float:
        users = np.count_nonzero(instance.resources.demand, axis=0)
        return MilpModel._least_nonzeros(instance) + float(2 * (users**2).sum())

    def build(self) -> None:
        self._add_starts_and_objective()
        self._add_levels()
        if level := self.instance.project.confidence_level:
            # delay[the end, m] <= 0 at the confidence's level
            self._add_rows("confidence", [(level, self.pyomo.delay[END, level] <= 0)])
        self._add_order()
        self._add_flow()

    def _finish_sources(self, activity: int) -> Iterator[tuple[int, Floats]]:
        """Each start that the activity's finish waits for, with its lags."""
        sources = self.instance.precedence.into_finishes
        for entry in range(sources.first[activity], sources.first[activity + 1]):
            yield int(sources.tail[entry]), self._lag_rows[sources.row[entry]]

    def _add_order(self) -> None:
        model, keys, size = self.pyomo, self._keys, self.instance.size
        model.pairs = pyo.Set(initialize=[(keys[i], keys[j]) for i, j in self._open], dimen=2)
        model.before = pyo.Var(model.pairs, domain=pyo.Binary)
        model.rank = pyo.Var(keys[1:], bounds=(0, size))
        # No finish is later than planned by more than all the durations exceed their plans.
        excess = np.maximum(self._lag_rows[:size] - self.instance.planning[:, None], 0).sum(axis=0)

        def unless_before(i: int, j: int, margin: float = 0) -> Any:
            overlap = max(0, self._latest[i] + self._planning[i] - self._earliest[j] + margin)
            return (overlap and max(overlap, LEAST_FACTOR)) * (1 - model.before[keys[i], keys[j]])

        def planned_overlap(i: int, j: int) -> Any:
            return model.start[keys[i]] + self._planning[i] - model.start[keys[j]]

        def outranks(i: int, j: int) -> Any:
            is_open = self._is_open[i, j] and not self._reaches[i, j]
            switch = (size + 1) * (1 - model.before[keys[i], keys[j]]) if is_open else 0
            return model.rank[keys[i]] + 1 <= model.rank[keys[j]] + switch

        # before[i, j] + before[j, i] <= 1
        self._add_rows(
            "one_way",
            (
                ((a, b), model.before[a, b] + model.before[b, a] <= 1)
                for a, b in model.pairs
                if a < b and (b, a) in model.pairs
            ),
        )
        # start[i] + planning[i] - start[j] <= M (1 - before[i, j])
        self._add_rows(
            "planned_order",
            (
                ((keys[i], keys[j]), planned_overlap(i, j) <= unless_before(i, j))
                for i, j in self._open
            ),
        )
        # start[h] + delay[h, m] + the lag at m - start[j] - delay[j, m] <= M (1 - before[i, j]),
        # for each source h of i's finish
        self._add_rows(
            "realised_order",
            (
                (
                    (keys[i], keys[j], m, *[keys[h]] * (h != i)),
                    self._lateness(h, j, lags, m) <= unless_before(i, j, float(excess[lane])),
                )
                for i, j in self._open
                for h, lags in self._finish_sources(i)
                for m, lane in self._lanes.items()
            ),
        )
        # Plain precedence forbids every cycle but one among activities planned at no length.
        # rank[i] + 1 <= rank[j] + M (1 - before[i, j])
        self._add_rows(
            "no_cycle",
            (
                ((keys[i], keys[j]), outranks(i, j))
                for i, j in dict.fromkeys([*self._open, *self._arcs])
                if self._planning[i] == self._planning[j] == 0
                or not self.instance.precedence.is_plain
            ),
        )

    def _add_flow(self) -> None:
        """`flow` is in the user's units, and its rows count the steps of the resource's grid."""
        model, keys, names = self.pyomo, self._keys, self.instance.resource_names
        grids = {name: grid_of(self.instance, k) for k, name in enumerate(names)}
        users = {name: np.flatnonzero(self._uses[:, k]).tolist() for k, name in enumerate(names)}
        most = {(keys[i], name): grids[name].most[i] for name in names for i in users[name]}
        channels = [
            (keys[i], keys[j], name)
            for name in names
            for i, j in checked(itertools.permutations(users[name], 2), self.checkpoint)
            if not self._reaches[j, i]
        ]
        model.channels = pyo.Set(initialize=channels, dimen=3)
        flow = self._add_variables("flow", model.channels, domain=pyo.NonNegativeReals)
        steps = {}
        received: dict[tuple[str, str], list[Any]] = {user: [] for user in most}
        passed_on: dict[tuple[str, str], list[Any]] = {user: [] for user in most}
        for channel in checked(channels, self.checkpoint):
            giver, taker, name = channel
            self._units[flow[channel]] = grids[name].step
            steps[channel] = flow[channel] / grids[name].step
            received[taker, name].append(steps[channel])
            passed_on[giver, name].append(steps[channel])

        def drawn(name: str) -> Any:
            return sum(grids[name].least[i] - sum(received[keys[i], name]) for i in users[name])

        # flow[i, j, k] <= min(demand[i, k], demand[j, k]) before[i, j]
        self._add_rows(
            "flow_needs_order",
            (
                ((a, b, k), steps[a, b, k] <= min(most[a, k], most[b, k]) * model.before[a, b])
                for a, b, k in channels
                if (a, b) in model.pairs
            ),
        )
        # the sum of flow[i, j, k] over i <= demand[j, k]
        self._add_rows("receives", ((user, sum(received[user]) <= most[user]) for user in most))
        # the sum of flow[i, j, k] over j <= demand[i, k]
        self._add_rows("passes_on", ((user, sum(passed_on[user]) <= most[user]) for user in most))
        # the sum over j of (demand[j, k] - the sum of flow[i, j, k] over i) <= capacity[k]
        self._add_rows("pool", ((name, drawn(name) <= grids[name].capacity) for name in names))

    def values_of(self, schedule: Schedule) -> Assignment:
        yield from super().values_of(schedule)
        keys, names = self._keys, self.instance.resource_names
        amounts = dict.fromkeys(self.pyomo.channels, 0.0)
        for (i, j, k), units in zip(
            schedule.flow.arcs.tolist(), schedule.flow.units.tolist(), strict=True
        ):
            if (keys[i], keys[j], names[k]) in amounts:
                amounts[keys[i], keys[j], names[k]] += units
        yield from ((self.pyomo.flow[channel], units) for channel, units in amounts.items())

    def order_of(self, schedule: Schedule, value_of: ValueOf | None = None) -> Assignment:
        model, keys = self.pyomo, self._keys
        if value_of is not None:
            kept = {*self._ordered(value_of)} - {*self._unkept(schedule, value_of)}
            yield from (
                (model.before[keys[i], keys[j]], int((i, j) in kept)) for i, j in self._open
            )
            return
        hand_overs = {(i, j) for i, j, _ in schedule.flow.arcs.tolist()}
        for i, j in self._open:
            yield model.before[keys[i], keys[j]], (i, j) in hand_overs
        order = network_of(self.instance, schedule.flow, self.instance.coarse).order
        yield from ((model.rank[keys[activity]], rank) for rank, activity in enumerate(order[1:]))

    def adopted(self, schedule: Schedule) -> Schedule:
        return schedule

    def _ordered(self, value_of: ValueOf) -> list[Arc]:
        """The pairs whose `before` is 1."""
        before, keys = self.pyomo.before, self._keys
        return [(i, j) for i, j in self._open if (value_of(before[keys[i], keys[j]]) or 0) > 0.5]

    def _unkept(self, schedule: Schedule, value_of: ValueOf) -> list[Arc]:
        """The ordered pairs that overlap in the plan, or at some level of its true delays."""
        starts, hand_overs = schedule.starts, {(i, j) for i, j, _ in schedule.flow.arcs.tolist()}
        realised = self._delays(schedule) + starts[:, None]

        def overlaps(i: int, j: int) -> bool:
            return starts[i] + self._planning[i] > starts[j] or any(
                (realised[h] + lags - realised[j]).max() > _INSTANT
                for h, lags in self._finish_sources(i)
            )

        return [arc for arc in self._ordered(value_of) if arc not in hand_overs and overlaps(*arc)]

    def _chosen_arcs(self, value_of: ValueOf, starts: Ints) -> Flags:
        allowed = self._precedes.copy()
        for i, j in self._ordered(value_of):
            allowed[i, j] = starts[i] + self._planning[i] <= starts[j]
        return allowed

    def _solvers_flow(self, value_of: ValueOf) -> Flow:
        """The flow in the variables, with amounts that are nearly whole steps made whole."""
        index, names, arcs, units = self.instance.index, self.instance.resource_names, [], []
        for (giver, taker, name), variable in self.pyomo.flow.items():
            step = 1.0 if variable.is_integer() and not variable.fixed else self._units[variable]
            steps = (value_of(variable) or 0) / step
            if steps > _NOISE:
                arcs.append((index[giver], index[taker], names.index(name)))
                units.append(step * (round(steps) if abs(steps - round(steps)) < _NOISE else steps))
        return Flow(np.array(arcs, np.int64).reshape(-1, 3), np.array(units, np.float64))

    def schedules(self, value_of: ValueOf) -> Iterator[Schedule]:
        """The flow is found again on the chosen arcs, free of the solver's tolerances.

        A user's rows or prices may be against that one, so the solver's own comes last. Where
        that leaves an order unkept, it is first tried with a hand-over there.
        """
        starts = self._rounded_starts(value_of)
        if not self._keeps_lags(starts):
            return
        found = flow_within(self.instance, self._chosen_arcs(value_of, starts))
        if not isinstance(found, list):
            yield from self._scored(starts, found)
        if not self.is_changed:
            return
        for own in self._scored(starts, self._solvers_flow(value_of)):
            if unkept := self._unkept(own, value_of):
                yield from self._scored(starts, with_hand_overs(self.instance, own.flow, unkept))
            yield own

    def _scored(self, starts: Ints, flow: Flow) -> list[Schedule]:
        """The schedule, unless its flow has a cycle: `no_cycle` may be switched off."""
        with contextlib.suppress(graphlib.CycleError):
            return [scored(self.instance, starts, flow)]
        return []

    def separate(self, value_of: ValueOf, is_whole: bool) -> list[Any]:
        """Cut off an order that fits the grid but not the true demands.

        Some optimum has a transitive order, which holds an arc of every forbidden set.
        """
        if not is_whole or self.is_changed:
            return []
        model, keys = self.pyomo, self._keys
        members = flow_within(
            self.instance, self._chosen_arcs(value_of, self._rounded_starts(value_of))
        )
        if not isinstance(members, list) or frozenset(members) in self._cuts:
            return []
        if model.component(_CUTS) is None:
            model.add_component(_CUTS, pyo.ConstraintList())
        # the sum of before[i, j] over the pairs of the forbidden set >= 1
        pairs = (pair for pair in itertools.permutations(members, 2) if self._is_open[pair])
        arcs = sum(model.before[keys[i], keys[j]] for i, j in pairs)
        cut = self._cuts[frozenset(members)] = self._own(model.component(_CUTS).add(arcs >= 1))
        return [cut]

    def drop_optimality_cuts(self) -> None:
        for cut in self._cuts.values():
            del self._own_rows[cut]
        self._cuts.clear()
        self.pyomo.del_component(_CUTS)
