"""The flag that stops kernels, and the count of work that raises it at a work limit.

Both are in one array, `stop`, whose first number is the flag. Each step of a method is charged a
fixed number of nanoseconds, so a run's work is the same however fast or busy the machine is.
"""

from __future__ import annotations

import math

import numpy as np

from formulation.compiled.jit import Ints, inlined

(
    PRICED_ARC,
    PRICED_SOURCE,
    WAVE_WORD,
    WAVE_HYPERARC,
    ENERGY_PAIR,
    ENERGY_TERM,
    ANTICHAIN_STEP,
    SET_STEP,
    NODE_PAIR,
    NODE_ARC,
    COMPARISON,
    SCHEDULED,
    SCHEDULED_PAIR,
    ALLOCATED,
    SCORED_ARC,
    CALL,
    CALL_ARC,
    CALL_PAIR,
    PIVOT,
    PRICED_LAG,
    LABEL,
    LABEL_ROW,
    BASIS_NODE,
    LOOKED_PAIR,
    WATCH,
    LISTED_HEAD,
) = range(26)
"""The kinds of step. A CALL is a step in Python, and has parts that grow with arcs and pairs."""
NANOSECONDS = (
    28,
    52,
    4,
    10,
    30,
    1.7,
    60,
    6.5,
    22,
    1.7,
    7,
    80,
    0.18,
    8,
    1.6,
    120_000,
    120,
    5,
    110,
    1.2,
    450,
    1.2,
    2,
    3,
    25,
    100,
)
"""For each kind, as benchmarks/work_units.py fitted them. Changing one changes the results."""

_LIMIT, _SPENT = 1, 16
"""Counts are far from the flag, so that threads which poll it do not lose their cache line."""
_RATES, COUNTS = _SPENT + 1, _SPENT + 1 + len(NANOSECONDS)
_TICKS_PER_NANOSECOND = 16
_TICKS_PER_UNIT = 1e9 * _TICKS_PER_NANOSECOND


def new_stop(work_limit: float | None = None) -> Ints:
    """A flag that is down. Work is counted only if there is a limit, which may be infinite."""
    stop = np.zeros(COUNTS + len(NANOSECONDS), np.int64)
    stop[_RATES:COUNTS] = np.ceil(np.array(NANOSECONDS) * _TICKS_PER_NANOSECOND)
    if work_limit is not None:
        stop[_LIMIT] = max(1, math.ceil(min(work_limit * _TICKS_PER_UNIT, 2.0**62)))
    return stop


def work_spent(stop: Ints) -> float:
    """In units of about a second of one core."""
    return int(stop[_SPENT]) / _TICKS_PER_UNIT


@inlined
def charge(stop: Ints, kind: int, steps: int) -> None:
    """In a kernel: count some steps of one kind, and raise the flag at the limit."""
    if stop[_LIMIT]:
        stop[COUNTS + kind] += steps
        stop[_SPENT] += steps * stop[_RATES + kind]
        if stop[_SPENT] >= stop[_LIMIT]:
            stop[0] = 1


def charge_steps(stop: Ints, kind: int, steps: int) -> None:
    """The same from Python."""
    getattr(charge, "py_func", charge)(stop, kind, steps)


def charge_call(stop: Ints, calls: int, arcs: int, pairs: int) -> None:
    """Count steps in Python that set up arrays over this many arcs, and pairs of activities."""
    for kind, steps in ((CALL, calls), (CALL_ARC, arcs), (CALL_PAIR, pairs)):
        charge_steps(stop, kind, steps)
