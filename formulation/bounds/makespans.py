"""Bounds on the shortest makespan at each level: the lag from the start to the end.

On tight projects most of the cost is the end's delay, so this one lag deserves an exact method.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import PROMISED_LANE, Flow, Levels
from formulation.arrays.orders import precedence_matrix
from formulation.arrays.precedence import PLANNED, ROW
from formulation.bounds import dual_prices, partial_schedules
from formulation.bounds.dual_prices import SAFETY
from formulation.bounds.partial_schedules import Deterministic, Layer, empty_layer, refute
from formulation.compiled.bitsets import packed
from formulation.compiled.jit import Flags, Floats, Ints
from formulation.compiled.meter import ANTICHAIN_STEP, charge_call, charge_steps
from formulation.compiled.simd import WIDTH, padded
from formulation.run import Run
from formulation.timing.network import (
    ALLOWANCE,
    MAKESPAN_ARC,
    Network,
    cost_of,
    earliest_starts,
    network_of,
)

EFFORT_PER_SECOND = 1e8
"""The comparisons of partial schedules that one core makes in a second."""
MANY_DURATIONS = 1_000_000
"""Activities times scenarios. Above this, only the energy of all activities together is counted."""
TIGHT = 1.03
"""The heads' makespans are worth their time where resources lengthen the project by 3 %."""
GROWTH = 4.0
"""Each target for a makespan is set to take about 4 times the comparisons of the last."""


@dataclass
class _Climb:
    """The rising targets of one level."""

    level: int
    step: float = 0.01
    effort: float = 0.0
    solved: bool = False


class Makespans:
    """Bounds for the planning durations, the coarse levels and the 99 levels, in that order."""

    def __init__(self, run: Run) -> None:
        self._run = run
        instance = self._instance = run.instance
        self._durations = np.column_stack(
            [
                instance.planning,
                instance.coarse.duration,
                instance.exact.duration[:, : instance.lanes.stop],
            ]
        )
        self._is_small = self._durations.size <= MANY_DURATIONS
        self._typical = WIDTH - 3 if instance.project.scenarios else -min(25, instance.columns)
        """A column of fairly long durations, by which activities are ranked."""
        lags = instance.precedence.lags

        def lengths(arcs: Ints) -> Floats:
            planned, rows = lags[arcs, PLANNED], lags[arcs, ROW]
            exact = instance.exact.lag[rows, : instance.lanes.stop]
            return np.column_stack([planned, instance.coarse.lag[rows], exact])

        self._heads, to_end = _longest_paths(self._durations.shape, lags[:, :2], lengths)
        self._tails = to_end - self._durations
        self._bounds = self._heads[-1].copy()
        self._climbs = [_Climb(level) for level in range(len(self._bounds))]
        self._directions: list[Deterministic] = []
        self._tails_by_direction: list[Floats] = []
        self._effort_by_direction = [0.0, 0.0]
        self._is_priced = False
        self.prices: list[Floats] = []
        """Valid prices of the whole project, as far as they were found."""
        self.prices_of_parts: list[Floats] = []
        """Those from linear programmes, for the whole project and for its early and late parts."""
        demand, capacity = instance.resources.demand, instance.resources.capacity
        for resource in dual_prices.busiest_resources(instance)[:WIDTH]:
            self._raise_by(demand[:, resource] / capacity[0, resource])

    def put_on(self, network: Network, levels: Levels) -> None:
        """Write the bounds on the makespan arc of a network at these levels."""
        instance, bounds = self._instance, self._bounds[1 + WIDTH :]
        if levels is instance.coarse:
            bounds = self._bounds[1 : 1 + WIDTH]
        elif levels is not instance.exact:
            bounds = instance.at_fine_levels(bounds) * SAFETY
        assert network.lag_row[MAKESPAN_ARC], "the makespan arc needs a row of lags of its own"
        network.planned_lag[MAKESPAN_ARC] = self.planned
        tick = instance.tick
        network.lag[network.lag_row[MAKESPAN_ARC], : len(bounds)] = np.floor(bounds / tick) * tick

    @property
    def planned(self) -> int:
        """No plan ends before this period."""
        return math.ceil(float(self._bounds[0]))

    @property
    def promised(self) -> int:
        """No earlier planned end holds with the project's confidence; 0 without one."""
        at_level = float(self._bounds[1 + PROMISED_LANE]) - ALLOWANCE
        return math.ceil(at_level) if self._instance.has_promise else 0

    def calls_for_heads(self, lane: int) -> bool:
        """Whether resources lengthen the project at a coarse level, at which delays are likely."""
        bound, longest_path = self._bounds[1 + lane], self._heads[-1, 1 + lane]
        is_late = lane >= WIDTH // 2 or bound > self._instance.objective.deadline
        return bool(is_late and bound > TIGHT * longest_path)

    def raise_to(self, lane: int, makespan: float) -> None:
        """Take over a bound at a coarse level from elsewhere."""
        self._spread(self._durations[:, 1 + lane], makespan)

    def improve(self, seconds: float) -> bool:
        """Raise the bounds for about this long, the cheapest first, and say whether any rose."""
        until, before = self._run.clock() + seconds, self._bounds.copy()
        if not self._is_priced and self._instance.size <= solver_caps.PRICED_SIZE:
            self._price()
        if self._directions:
            self._climb_until(until)
        return bool((self._bounds > before).any())

    def _climb_until(self, until: float) -> None:
        known = self._makespans_of(self._run.best.flow) if self._run.best else None
        layers = empty_layer(solver_caps.LAYER_WIDTH), empty_layer(solver_caps.LAYER_WIDTH)
        while (left := until - self._run.clock()) > 0 and not self._run.is_over:
            climb = self._next_climb(known)
            if climb is None or climb.effort * GROWTH > 2 * left * EFFORT_PER_SECOND:
                return
            ceiling = math.inf if known is None else known[climb.level]
            effort = max(solver_caps.CHEAP_EFFORT, 4 * GROWTH * climb.effort)
            self._take_step(climb, ceiling, layers, effort)

    def _raise_by(self, price: Floats) -> None:
        """Any set of activities takes its energy, plus its least head and its least tail."""
        self.prices.append(price)
        charge_call(self._run.stop, 15, 0, self._durations.size * (10 if self._is_small else 1))
        cuts = np.linspace(0, 0.5, 6 if self._is_small else 1)
        heads, tails = self._heads[:, self._typical], self._tails[:, self._typical]
        for head in np.unique(np.quantile(heads, cuts)):
            for tail in np.unique(np.quantile(tails, cuts)):
                inner = (heads >= head) & (tails >= tail) & (price > 0)
                if inner.any() and not self._run.stop[0]:
                    energy = price[inner] @ self._durations[inner]
                    energy += self._heads[inner].min(axis=0) + self._tails[inner].min(axis=0)
                    np.maximum(self._bounds, energy * SAFETY, out=self._bounds)

    def _price(self) -> None:
        """Price the whole project and, for the partial schedules, what is left along the way."""
        self._is_priced = True
        instance = self._instance
        precedes = precedence_matrix(instance)
        whole = _prices_of(self._run, precedes, np.ones(instance.size, np.bool_))
        self._raise_by(whole)
        self.prices_of_parts.append(whole)
        if instance.size > solver_caps.MAKESPAN_SIZE or not whole.any():
            return
        # Partial schedules know of no lags or releases, so their bounds may not rest on any.
        arcs = np.argwhere(precedes)
        heads, to_end = _longest_paths(
            self._durations.shape, arcs, lambda some: self._durations[arcs[some, 0]]
        )
        self._tails_by_direction = [to_end, heads + self._durations]
        rank = np.argsort(np.argsort(self._heads[:, self._typical] - self._tails[:, self._typical]))
        for earlier, lateness in ((precedes.T, rank), (precedes, instance.end - rank)):
            cuts = np.linspace(0, 0.7 * instance.size, WIDTH)[1:]
            price = [whole, *(_prices_of(self._run, precedes, lateness >= cut) for cut in cuts)]
            self.prices_of_parts += price[1:]
            masks = packed(earlier)[:, 0].copy()
            unset = np.zeros(0)
            self._directions.append(
                Deterministic(masks, unset, unset, padded(np.array(price).T), instance.resources)
            )

    def _makespans_of(self, flow: Flow) -> Floats:
        """The makespans that a known flow reaches: no bound can pass them."""
        instance, ends = self._instance, []
        for levels in (instance.coarse, instance.exact):
            network = network_of(instance, flow, levels)
            cost_of(network, instance.objective, np.zeros(instance.size, np.int64))
            ends.append(network.realised[-1])
        return np.hstack([earliest_starts(network)[-1], *ends])

    def _next_climb(self, known: Floats | None) -> _Climb | None:
        """The 99 levels only sharpen the coarse ones: they wait, and are left out if dear."""
        deadline = math.floor(self._instance.objective.deadline)

        def is_open(climb: _Climb) -> bool:
            reached = max(self._bounds[climb.level] * (1 + 1e-9), deadline)
            return not climb.solved and (known is None or known[climb.level] > reached)

        if known is None:  # Only a plan for the hard deadline matters now.
            return next(filter(is_open, self._climbs[: 1 + self._instance.has_promise]), None)
        coarse, fine = self._climbs[: 1 + WIDTH], self._climbs[1 + WIDTH :]
        if not self._instance.is_comonotonic and self._instance.columns > WIDTH:
            coarse, fine = [coarse[0], *fine], []  # The tree has no use for such groups.
        waiting = list(filter(is_open, coarse))
        if not waiting and max(climb.effort for climb in coarse) < solver_caps.CHEAP_EFFORT:
            waiting = list(filter(is_open, fine))
        return min(waiting, key=lambda climb: climb.effort, default=None)

    def _take_step(
        self, climb: _Climb, ceiling: float, layers: tuple[Layer, Layer], effort: float
    ) -> None:
        level = climb.level
        charge_call(self._run.stop, 3, 0, 0)
        target = min(self._bounds[level] * (1 + climb.step) + 1e-9, ceiling)
        duration = self._durations[:, level].copy()
        # One direction is often ten times cheaper. While it costs little, try both.
        spent = self._effort_by_direction
        both = min(spent) < solver_caps.CHEAP_EFFORT
        efforts, bound = [], 0.0
        for direction in (0, 1) if both else (int(spent[1] < spent[0]),):
            tail = self._tails_by_direction[direction][:, level].copy()
            project = replace(self._directions[direction], duration=duration, tail=tail)
            scratch = partial_schedules.empty_scratch(project.resources)
            found = refute(project, *layers, scratch, target, int(effort), self._run.stop)
            bound = max(bound, found)
            efforts.append(float(scratch.spent[0]))
            spent[direction] += efforts[-1] * both
        if bound == 0:
            climb.step, climb.effort = climb.step / 3, max(climb.effort * 2, effort / 8)
            return
        growth = max(1.01, min(efforts) / max(climb.effort, 1.0)) if climb.effort else GROWTH
        climb.step *= min(max(math.log(GROWTH) / math.log(growth), 0.5), 2.0)
        climb.effort, climb.solved = min(efforts), bound < target
        self._spread(duration, bound)

    def _spread(self, duration: Floats, bound: float) -> None:
        scaled = scaled_makespans(np.array(bound), duration, self._durations)
        np.maximum(self._bounds, scaled, out=self._bounds)


def scaled_makespans(makespan: Floats, duration: Floats, columns: Floats) -> Floats:
    """Bounds for each column: durations at least r times as long take at least r times as long."""
    ratios = columns[duration > 0] / duration[duration > 0, None]
    return makespan * SAFETY * (ratios.min(axis=0) if len(ratios) else np.zeros(columns.shape[1]))


def _longest_paths(
    shape: tuple[int, ...], arcs: Ints, lengths: Callable[[Ints], Floats]
) -> tuple[Floats, Floats]:
    """The longest paths from the start dummy to each start, and from there to the end.

    `lengths` gives those of some arcs, since a table of all could take gigabytes.
    """
    both, size = np.zeros((2, *shape)), shape[0]
    for path, (near, far), order in zip(both, (arcs.T, arcs.T[::-1]), (1, -1), strict=True):
        by_far = np.argsort(far, kind="stable")
        first = np.searchsorted(far[by_far], np.arange(size + 1))
        for activity in range(size)[::order]:
            own = by_far[first[activity] : first[activity + 1]]
            path[activity] = (path[near[own]] + lengths(own)).max(axis=0, initial=0)
    return both[0], both[1]


def _prices_of(run: Run, precedes: Flags, chosen: Flags) -> Floats:
    """Valid prices for the chosen activities; all 0 if they take too long to find."""
    instance = run.instance
    search, simplex = (
        dual_prices.empty_antichains(instance, precedes),
        dual_prices.empty_simplex(len(chosen)),
    )
    typical = dual_prices.typical_durations(instance)
    members = np.flatnonzero(chosen & (typical > 0)).astype(np.uint32)
    simplex.time[: len(members)] = typical[members]
    search.steps_left[0] = steps = solver_caps.PRICING_STEPS // (1 if chosen.all() else 16)
    found = dual_prices.find_prices(simplex, search, members, len(members))
    charge_steps(
        run.stop, ANTICHAIN_STEP, steps - int(search.steps_left[0]) + 20 * len(members) ** 2
    )
    return search.price if found else np.zeros(len(chosen))
