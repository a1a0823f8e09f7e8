"""Fill the table of the heads' makespans, one level after another and in slices of time.

The first level does most of the good, since its makespans are scaled to the others. A level takes
from milliseconds to minutes, so it is begun only when the proof has taken a while, and given up if
it would not end in time.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from formulation import solver_caps
from formulation.arrays.orders import precedence_matrix
from formulation.bounds.heads import empty_heads, list_heads
from formulation.bounds.labels import Labels, first_labels, label_heads, shortest_makespans
from formulation.bounds.makespans import Makespans, scaled_makespans
from formulation.compiled.meter import LISTED_HEAD, charge_steps
from formulation.run import Run

LANES = (6, 5, 7, 4, 3, 2, 1, 0)
"""Delays arise at the long durations, so those levels come first."""
SECONDS_PER_HEAD = 5e-6
"""A first guess. The heads are listed once the proof has taken as long as one level would."""
FEWEST_HEADS, MORE_HEADS = 4096, 4
"""Listing is first tried with room for 4,096 heads, and then with four times as much as before."""
HEADS_PER_CALL = 256
"""The heads that are labelled between two looks at the clock."""
LATE = 0.5
"""A level is given up if it seems to need over half of the proof's time left."""


@dataclass
class _Pass:
    """One thread's pass over the heads."""

    labels: Labels
    lane: int
    row: int = 1
    seconds: float = 0.0

    def seconds_ahead(self, count: int) -> float:
        """A guess. The larger heads have more labels, so the first half takes about a third."""
        return (
            float(self.seconds * ((count / self.row) ** 1.5 - 1)) if 10 * self.row > count else 0.0
        )


class HeadMakespans:
    """Trees read `heads`, and use each level from the moment that it is done."""

    def __init__(self, run: Run, makespans: Makespans, threads: int) -> None:
        self._run, self._makespans, instance = run, makespans, run.instance
        is_small = instance.size <= solver_caps.MAKESPAN_SIZE and instance.is_comonotonic
        self.heads = empty_heads(instance.size, solver_caps.HEADS if is_small else 1)
        self._waiting = list(LANES) if is_small else []
        self._room, self._is_listed = min(FEWEST_HEADS, solver_caps.HEADS), False
        self._passes: list[_Pass | None] = [None] * threads
        self._lock = threading.Lock()
        self.levels = 0
        """Those that are done."""

    @property
    def is_under_way(self) -> bool:
        """Whether the first level is begun, so that most of the gain is still to come."""
        return not self.levels and any(self._passes)

    def improve(self, seconds: float, earned: float, seconds_left: float) -> bool:
        """Go on for about this long, and say whether a level was finished.

        The proof has taken `earned` seconds so far, and has `seconds_left`.
        """
        run, levels = self._run, self.levels
        until, end = run.clock() + seconds, run.clock() + seconds_left
        if any(map(self._makespans.calls_for_heads, self._waiting)):
            self._list(min(earned, LATE * seconds_left) / SECONDS_PER_HEAD)
        if self._is_listed and (self._waiting or any(self._passes)):
            run.in_threads(len(self._passes), lambda thread: self._work(thread, until, end))
        return self.levels > levels

    def _list(self, affordable: float) -> None:
        while self._waiting and not self._is_listed and self._room <= affordable:
            precedes = precedence_matrix(self._run.instance)
            self._is_listed = list_heads(self.heads, precedes, self._room)
            charge_steps(self._run.stop, LISTED_HEAD, int(self.heads.count[0]))
            if not self._is_listed and self._room == solver_caps.HEADS:
                self._waiting.clear()
            self._room = min(MORE_HEADS * self._room, solver_caps.HEADS)

    def _work(self, thread: int, until: float, end: float) -> None:
        run, count = self._run, int(self.heads.count[0])
        while (began := run.clock()) < until and not run.is_over:
            own = self._passes[thread] = self._passes[thread] or self._begin()
            if own is None:
                return
            beyond = min(own.row + HEADS_PER_CALL, count)
            has_room = label_heads(self.heads, own.labels, own.row, beyond)
            own.row, own.seconds = beyond, own.seconds + run.clock() - began
            if has_room and beyond == count:
                self._passes[thread] = None
                self._finish(own)
            elif not has_room or own.seconds_ahead(count) > LATE * (end - run.clock()):
                with self._lock:  # The other levels have about as many labels.
                    self._passes[thread], self._waiting = None, []

    def _begin(self) -> _Pass | None:
        with self._lock:
            lane = next(filter(self._makespans.calls_for_heads, self._waiting), None)
            if lane is None:
                return None
            self._waiting.remove(lane)
        room = solver_caps.LABEL_BYTES // len(self._passes)
        return _Pass(first_labels(self._run.instance, self.heads, lane, room, self._run.stop), lane)

    def _finish(self, own: _Pass) -> None:
        instance, heads, count = self._run.instance, self.heads, int(self.heads.count[0])
        shortest, durations = shortest_makespans(heads, own.labels), instance.coarse.duration
        scaled = scaled_makespans(shortest[:, None], durations[:, own.lane], durations)
        scaled = np.floor(scaled / instance.tick) * instance.tick
        scaled[:, own.lane] = shortest
        charge_steps(self._run.stop, LISTED_HEAD, count)
        with self._lock:
            np.maximum(heads.makespan[:count], scaled, out=heads.makespan[:count])
            self._makespans.raise_to(own.lane, float(shortest[-1]))
            self.levels += 1
