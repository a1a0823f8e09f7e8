"""The bound from the links and the shortest makespans alone: the best timing of that network."""

from __future__ import annotations

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import NO_FLOW, Levels
from formulation.bounds.dual_prices import SAFETY
from formulation.bounds.makespans import Makespans
from formulation.compiled.jit import Ints
from formulation.compiled.meter import charge_call
from formulation.run import Run
from formulation.timing.descent import NO_BOUND, Distance, descend, descent_for
from formulation.timing.network import (
    Network,
    earliest_starts,
    network_of,
    safe_starts,
    with_makespan_row,
)

FIRST_MOVES, ENOUGH_MOVES = 4, 32
"""A descent in slices first gets 4 moves, and then more as time allows. If 32 change nothing and
give no bound, it has run out of room."""


class LinksAlone:
    """Times the network at once, or for a large project in slices of time."""

    def __init__(self, run: Run, makespans: Makespans) -> None:
        self._run, self._makespans, instance = run, makespans, run.instance
        self.starts = np.zeros(instance.size, np.int64)
        """The last timing, from which the next one begins."""
        self.starts[-1] = instance.objective.deadline
        self.untimed = list(dict.fromkeys([instance.coarse, instance.exact]))
        """The levels that the slices have yet to finish."""
        self._moves = FIRST_MOVES

    def _network(self, levels: Levels) -> Network:
        network = with_makespan_row(network_of(self._run.instance, NO_FLOW, levels))
        self._makespans.put_on(network, levels)
        charge_call(self._run.stop, 2, len(network.tail), 0)
        return network

    def least_penalty(self) -> float:
        """What even the earliest starts pay. This bound takes no descent."""
        instance, makespans = self._run.instance, self._makespans
        earliest = earliest_starts(network_of(instance, NO_FLOW, instance.coarse))
        earliest[-1] = max(earliest[-1], makespans.planned, makespans.promised)
        late = instance.objective.periods_late(earliest)
        return instance.objective.penalty * late * SAFETY if late else 0.0

    def bound(self, levels: Levels, distance: Distance) -> float:
        """The bound at these levels, however long that takes."""
        run = self._run
        if run.stop[0]:
            return 0.0
        network = self._network(levels)
        descent = descent_for(run.instance, network, run.stop, distance)
        return max(0.0, descend(network, run.instance.objective, descent, self.starts, 0.0)[1])

    def work_until(self, until: float) -> None:
        """A descent gives a bound only at its end, so it is paused and resumed from its starts."""
        run = self._run
        while self.untimed and run.clock() < until and not run.is_over:
            moves, began = min(self._moves, solver_caps.DESCENT_MOVES), run.clock()
            bound, has_moved = self._descend(self.untimed[0], moves)
            is_stuck = not has_moved and moves >= min(ENOUGH_MOVES, solver_caps.DESCENT_MOVES)
            if bound != NO_BOUND or is_stuck:
                run.raise_lower_bound(bound)
                del self.untimed[0]
            affordable = moves * (until - run.clock()) / (run.clock() - began + 1e-9)
            self._moves = max(moves + 2, int(min(4 * moves, affordable)))

    def _descend(self, levels: Levels, moves: int) -> tuple[float, bool]:
        """Go on from the cheapest guess. If the dates are loose, the safe starts cost nothing."""
        run, network = self._run, self._network(levels)
        distance: Distance = "far" if levels is run.instance.coarse else "close"
        descent = descent_for(run.instance, network, run.stop, distance, most_moves=0)

        def timed(starts: Ints) -> tuple[float, float]:
            return descend(network, run.instance.objective, descent, starts, 0.0)

        guesses = [
            self.starts,
            safe_starts(network),
            *([run.best.starts.copy()] if run.best else []),
        ]
        self.starts = min(guesses, key=lambda guess: timed(guess)[0])
        before, descent.most_moves[0] = self.starts.copy(), moves
        return timed(self.starts)[1], bool((self.starts != before).any())
