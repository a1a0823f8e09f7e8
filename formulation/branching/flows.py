"""A resource flow that uses only given arcs, or the forbidden set that rules one out."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from formulation import caps
from formulation.allocation import POOL
from formulation.compiled.bitsets import packed, unpacked
from formulation.compiled.jit import Flags, Floats
from formulation.instance import Flow, Instance
from formulation.timing.min_cut import SOLVENT, Ledger, empty_ledger, settle


def flow_within(instance: Instance, allowed: Flags) -> Flow | list[int]:
    """A flow on the acyclic arcs `allowed`, or else a minimal forbidden set with no such arc."""
    givers = allowed.T.copy()
    givers[:, POOL] = True
    hand_overs: dict[tuple[int, int, int], float] = defaultdict(float)
    for resource in range(len(instance.resource_names)):
        demand = instance.resources.demand[:, resource]
        capacity = instance.resources.capacity[0, resource]
        ledger = _settled_demands(demand, capacity, givers)
        if ledger.spare.min() < 0:
            return _forbidden_set(ledger, demand, capacity, givers)
        labels = unpacked(ledger.payers[: ledger.used[0]], 2 * instance.size)[:, instance.size :]
        takers = labels.argmax(axis=1).tolist()
        for giver in range(1, instance.size):
            charge = ledger.first_charge[giver]
            while charge:
                hand_overs[giver, takers[charge], resource] += ledger.amount[charge]
                charge = ledger.next_charge[charge]
    arcs = np.array(list(hand_overs), np.int64).reshape(-1, 3)
    return instance.flow_from_quanta(arcs, np.array(list(hand_overs.values()), np.float64))


def _settled_demands(demand: Floats, capacity: float, givers: Flags) -> Ledger:
    """Each demand is a charge that the pool or any of its givers may pay.

    A charge must still name its taker after it has been split. So its payers include a twin
    of the taker, numbered after the activities, which has no budget and never pays.
    """
    size, takers = len(demand), np.flatnonzero(demand)
    payers = packed(np.hstack([givers, np.eye(size, dtype=np.bool_)])[takers])
    listed = slice(1, len(takers) + 1)
    room = caps.FLOW_CHARGES * size
    while True:
        ledger = empty_ledger(2 * size, room)
        ledger.spare[:size] = demand
        ledger.spare[POOL] = capacity - demand.sum()
        ledger.first_charge[POOL], ledger.used[0] = len(takers), len(takers) + 1
        ledger.next_charge[listed] = np.arange(len(takers))
        ledger.amount[listed], ledger.payers[listed] = demand[takers], payers
        if settle(ledger, np.zeros(1, np.int64)):
            return ledger
        room *= 4


def _forbidden_set(ledger: Ledger, demand: Floats, capacity: float, givers: Flags) -> list[int]:
    """Hall's condition fails for the takers with no solvent giver.

    Those of them that are solvent themselves give to none of the others, and need more than
    the capacity.
    """
    solvent = unpacked(ledger.groups, len(demand))[SOLVENT]
    stranded = np.flatnonzero(solvent & ~(givers & solvent).any(axis=1))
    largest_first = stranded[np.argsort(-demand[stranded], kind="stable")]
    enough = np.searchsorted(np.cumsum(demand[largest_first]), capacity, side="right") + 1
    return [int(activity) for activity in largest_first[:enough]]
