"""Share charges among the activities that may pay them: a maximum flow and its minimum cut.

Each *charge* has an amount, a set of possible payers and a present payer. Each activity has a
budget. Overdrawn activities pass charges on until no chain of charges leads to spare budget.
This is push-relabel on the activities alone, however many charges there are, with exact
distances recomputed for each wave of pushes. Both the timing step and the search for a
resource flow have this form.
"""

from __future__ import annotations

import numpy as np

from formulation.compiled import bitsets
from formulation.compiled.bitsets import Bitsets, empty_bitsets
from formulation.compiled.jit import Floats, Ints, Links, helper, inlined, kernel, links
from formulation.compiled.workspace import Workspace

SOLVENT, UNSEEN, NEARER, SCRATCH = range(4)
"""Rows of `Ledger.groups`. SOLVENT holds the activities that can reach spare budget."""

EPSILON = 2.0**-52
"""Twice the most that one operation on floats is off by, as a part of its result."""


class Ledger(Workspace):
    """Charges, in one linked list for each payer. Charge 0 ends a list."""

    spare: Floats
    """Each activity's budget less its charges."""
    first_charge: Links
    next_charge: Links
    amount: Floats
    payers: Bitsets
    used: Ints
    """One number: the next free charge."""
    passed_by: Bitsets
    """For each activity, those that could pass it a charge."""
    groups: Bitsets
    queue: Links
    distance: Links
    magnitude: Floats
    """One number: all the results of `transfer` added up, which limits their rounding errors."""


def empty_ledger(size: int, charges: int) -> Ledger:
    """A ledger with room for this many charges. Pages that it never touches cost no memory."""
    return Ledger(
        spare=np.zeros(size),
        first_charge=links(size),
        next_charge=links(charges),
        amount=np.zeros(charges),
        payers=empty_bitsets(charges, size),
        used=np.ones(1, np.int64),
        passed_by=empty_bitsets(size, size),
        groups=empty_bitsets(4, size),
        queue=links(size),
        distance=links(size),
        magnitude=np.zeros(1),
    )


@inlined
def _link(ledger: Ledger, charge: int, payer: int) -> None:
    ledger.next_charge[charge] = ledger.first_charge[payer]
    ledger.first_charge[payer] = charge


@inlined
def open_charge(ledger: Ledger, payer: int, amount: float, payers: Bitsets, row: int) -> int:
    """List a new charge under `payer` and return its number. The caller settles `spare`."""
    charge: int = ledger.used[0]
    ledger.used[0] = charge + 1
    ledger.amount[charge] = amount
    bitsets.assign(ledger.payers, charge, payers, row)
    _link(ledger, charge, payer)
    return charge


@inlined
def transfer(ledger: Ledger, payer: int, taker: int, amount: float) -> None:
    """Have `taker` pay an amount in place of `payer`."""
    ledger.spare[payer] += amount
    ledger.spare[taker] -= amount
    ledger.magnitude[0] += abs(ledger.spare[payer]) + abs(ledger.spare[taker]) + amount


@inlined
def add_to_charge(ledger: Ledger, charge: int, amount: float) -> None:
    """Change a charge. Rounding must not let more be passed on than there is, so it goes down."""
    before = ledger.amount[charge]
    after = before + amount
    is_high = after - before > amount or after - amount > before
    ledger.amount[charge] = after * (1 - EPSILON) if is_high else after


@helper
def _find_passes(ledger: Ledger) -> None:
    size = len(ledger.spare)
    for activity in range(size):
        bitsets.clear(ledger.passed_by, activity)
    for activity in range(size):
        bitsets.clear(ledger.groups, SCRATCH)
        # Whoever has spare budget is at distance 0 already, and passes nothing on.
        charge = ledger.first_charge[activity] if ledger.spare[activity] <= 0 else 0
        while charge:
            bitsets.unite(ledger.groups, SCRATCH, ledger.payers, charge)
            charge = ledger.next_charge[charge]
        for position in range(bitsets.list_members(ledger.groups, SCRATCH, ledger.queue, 0)):
            bitsets.insert(ledger.passed_by, ledger.queue[position], activity)


@helper
def _measure_distances(ledger: Ledger) -> int:
    """Queue the solvent activities by their distance from spare budget; return their number."""
    groups, queue = ledger.groups, ledger.queue
    bitsets.clear(groups, SOLVENT)
    bitsets.clear(groups, UNSEEN)
    reached = 0
    for activity in range(len(ledger.spare)):
        if ledger.spare[activity] > 0:
            queue[reached], ledger.distance[activity] = activity, 0
            bitsets.insert(groups, SOLVENT, activity)
            reached += 1
        else:
            bitsets.insert(groups, UNSEEN, activity)
    done = 0
    while done < reached:
        bitsets.intersect(ledger.passed_by, queue[done], groups, UNSEEN)
        found = bitsets.list_members(ledger.passed_by, queue[done], queue, reached)
        for position in range(reached, found):
            ledger.distance[queue[position]] = ledger.distance[queue[done]] + 1
            bitsets.insert(groups, SOLVENT, queue[position])
            bitsets.remove(groups, UNSEEN, queue[position])
        done, reached = done + 1, found
    return reached


@inlined
def _pass_on(ledger: Ledger, payer: int) -> None:
    """Pass an activity's overdraft to activities that are nearer to spare budget."""
    spare = ledger.spare
    previous, charge = 0, ledger.first_charge[payer]
    while charge and spare[payer] < 0:
        taker = bitsets.first_common(ledger.payers, charge, ledger.groups, NEARER)
        following = ledger.next_charge[charge]
        if taker < 0:
            previous, charge = charge, following
            continue
        amount = min(ledger.amount[charge], -spare[payer])
        if 0 < spare[taker] <= amount:
            amount = spare[taker]
            bitsets.remove(ledger.groups, NEARER, taker)
        transfer(ledger, payer, taker, amount)
        if amount < ledger.amount[charge]:
            add_to_charge(ledger, charge, -amount)
            open_charge(ledger, taker, amount, ledger.payers, charge)
        else:
            if previous:
                ledger.next_charge[previous] = following
            else:
                ledger.first_charge[payer] = following
            _link(ledger, charge, taker)
            charge = following


@helper
def _push_wave(ledger: Ledger, reached: int) -> bool:
    """Push from the farthest activities inwards. False if none of them was overdrawn."""
    bitsets.assign(ledger.groups, NEARER, ledger.groups, SOLVENT)
    pushed = False
    nearer = reached
    for position in range(reached - 1, -1, -1):
        payer = ledger.queue[position]
        while nearer and ledger.distance[ledger.queue[nearer - 1]] >= ledger.distance[payer]:
            nearer -= 1
            bitsets.remove(ledger.groups, NEARER, ledger.queue[nearer])
        if ledger.spare[payer] < 0:
            pushed = True
            _pass_on(ledger, payer)
    return pushed


@kernel
def settle(ledger: Ledger, stop: Ints) -> bool:
    """Pass charges on until no solvent activity is overdrawn. False if stopped or out of room.

    The solvent activities then pay every charge that any of them could pay, and still have
    all the spare budget: they are a minimum cut. Each push empties an overdraft, a budget or
    a charge exactly, so this ends on floats without any tolerance.
    """
    while not stop[0] and ledger.used[0] + 2 * len(ledger.spare) <= len(ledger.amount):
        _find_passes(ledger)
        if not _push_wave(ledger, _measure_distances(ledger)):
            return True
    return False


@inlined
def most_gain(ledger: Ledger) -> float:
    """No set of activities has more budget than this beyond its charges, rounding included."""
    gain = 2 * EPSILON * ledger.magnitude[0]
    for activity in range(len(ledger.spare)):
        gain += max(ledger.spare[activity], 0.0)
    return float(gain)


@inlined
def is_solvent(ledger: Ledger, activity: int) -> bool:
    """Whether a settled ledger has the activity on the side of the spare budget."""
    return bitsets.contains(ledger.groups, SOLVENT, activity)
