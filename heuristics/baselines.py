"""RFDFF and STC (Van de Vonder, Demeulemeester and Herroelen), adapted to the 99-table.

Both add buffers to a short unbuffered schedule and keep its Artigues flow.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from formulation.arrays.instance import Flow, Instance
from formulation.arrays.orders import successor_matrix
from formulation.compiled.jit import Floats, Ints
from formulation.compiled.meter import SCORED_ARC, charge_call, charge_steps
from formulation.compiled.simd import WIDTH
from formulation.run import Run
from formulation.timing.network import (
    Network,
    cost_of,
    earliest_starts,
    network_of,
    pull_earlier,
    push_later,
    scored,
)
from heuristics.lists.random_numbers import generator
from heuristics.lists.short_schedule import short_list
from heuristics.paper.decoding import decoded
from heuristics.paper.encoding import Encoding


def unbuffered_flow(run: Run, seed: int, is_enough: Callable[[], bool] | None = None) -> Flow:
    """Artigues' flow of a short schedule for the planning durations."""
    instance = run.instance
    activity_list = short_list(instance, generator(seed), run.stop, is_enough)
    no_buffers = np.zeros(instance.size, np.int64)
    return decoded(instance, Encoding(activity_list, no_buffers)).flow


def _unbuffered(instance: Instance, flow: Flow) -> tuple[Network, Ints]:
    """The flow's earliest starts, with the end at the deadline if it can be."""
    network = network_of(instance, flow, instance.exact)
    starts = earliest_starts(network)
    starts[-1] = max(starts[-1], math.floor(instance.objective.deadline))
    return network, starts


def _latest(instance: Instance, network: Network, earliest: Ints) -> Ints:
    """The latest starts that keep the planned end, and make nothing later for its due date."""
    latest, due = np.full(instance.size, earliest[-1]), instance.objective.due_start
    latest[: len(due)] = np.minimum(np.maximum(np.floor(due), earliest[: len(due)]), earliest[-1])
    pull_earlier(network, latest)
    return latest


def rfdff(run: Run, flow: Flow) -> None:
    """Give each activity the part beta / (beta + lambda) of its float, rounded down.

    beta is the weight of the activity and its ancestors, without those that start at 0, and
    lambda is the weight of its descendants, the end included.
    """
    instance = run.instance
    network, starts = _unbuffered(instance, flow)
    precedes = successor_matrix(instance.size, instance.arcs_with(flow), network.order.tolist())
    weight = instance.objective.weight
    exposed = np.where(starts > 0, weight, 0)
    beta = exposed + np.einsum("i,ij->j", exposed, precedes)
    whole = beta + np.einsum("ij,j->i", precedes, weight)
    factor = np.divide(beta, whole, out=np.zeros_like(beta), where=whole > 0)
    total_float = _latest(instance, network, starts) - starts
    starts += np.floor(total_float * factor + 1e-9).astype(np.int64)
    push_later(network, starts)
    run.offer(scored(instance, starts, flow))


def stc(run: Run, flow: Flow) -> None:
    """Delay the most critical activity that lowers the total criticality, until none does.

    An activity's criticality is its weight times the part of the 99 levels at which it is late.
    """
    instance = run.instance
    network, starts = _unbuffered(instance, flow)
    latest = _latest(instance, network, starts)

    def criticality(starts: Ints) -> Floats:
        cost_of(network, instance.objective, starts)
        charge_steps(run.stop, SCORED_ARC, 2 * len(network.tail) * network.share.size // WIDTH)
        charge_call(run.stop, 0, 300, 0)
        late = network.realised > (starts + 1e-9)[:, None]
        return np.asarray(instance.objective.weight * (late @ network.share[0]))

    critical, improved = criticality(starts), True
    while improved:
        improved = False
        for activity in np.argsort(-np.round(critical, 9), kind="stable").tolist():
            if critical[activity] == 0 or run.stop[0]:
                break
            if starts[activity] < latest[activity]:
                moved = starts.copy()
                moved[activity] += 1
                push_later(network, moved)
                moved_critical = criticality(moved)
                if moved_critical.sum() < critical.sum() * (1 - 1e-12):
                    starts, critical, improved = moved, moved_critical, True
                    break
    run.offer(scored(instance, starts, flow))
