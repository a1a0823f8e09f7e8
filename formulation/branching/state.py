"""All that one thread's search of the tree works on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Instance
from formulation.arrays.orders import disjunctions_of, precedence_matrix
from formulation.bounds.heads import Heads
from formulation.branching.frames import Frames, empty_frames
from formulation.branching.learning.conflicts import Conflict, empty_conflict
from formulation.branching.learning.nogoods import Nogoods, empty_nogoods
from formulation.branching.learning.trail import Trail, empty_trail
from formulation.branching.node_bound.continuous import Continuous, empty_continuous
from formulation.branching.node_bound.relaxation import Movable, Relaxation, empty_relaxation
from formulation.branching.selection.strong_branching import BranchingHistory, Choice, empty_choice
from formulation.branching.sharing import Reports, empty_reports
from formulation.compiled.jit import Floats, Indices, Ints, indices
from formulation.compiled.workspace import Workspace

SHIFT_ROWS = 4096
"""The most arcs for which the last change of the starts is remembered, to warm-start a timing."""
HOLDS = -1
"""A step returns this if the node has not failed, and otherwise the conflict's slot or NO_SLOT."""


class DepthFirstSearch(Workspace):
    """One thread's search."""

    trail: Trail
    frames: Frames
    nogoods: Nogoods
    conflict: Conflict
    choice: Choice
    reports: Reports
    continuous: Continuous
    coarse: Relaxation
    fine: Relaxation
    exact: Relaxation
    disjunctions: Indices
    starts: Ints
    other_starts: Ints
    shifts: Ints
    """How the starts moved when an arc was last timed. Arcs share rows."""
    node_arcs: Ints
    """The next free arc in the network of the node whose children are probed."""
    target: Floats
    least_failed: Floats
    """The least bound that a nogood rests on."""
    nodes: Ints
    timings: Ints
    negligible_rise: Floats
    narrow_gap: Floats


def empty_search(
    instance: Instance,
    history: BranchingHistory,
    stop: Ints,
    movable: Movable,
    thread: tuple[int, int],
    heads: Heads,
) -> DepthFirstSearch:
    """Working arrays for one of the threads, given as its number and their count."""
    size, precedes, trail = instance.size, precedence_matrix(instance), empty_trail(instance.size)
    depths, topological = len(trail.decisions) + 1, indices(size)
    coarse, exact = (
        empty_relaxation(instance, precedes, levels, topological, stop, movable)
        for levels in (instance.coarse, instance.exact)
    )
    fine = exact
    if instance.fine is not instance.exact:
        fine = empty_relaxation(instance, precedes, instance.fine, topological, stop, movable)
    # Rounded starts are within a period of the best, so their descent takes no longer steps.
    rounded = replace(
        empty_relaxation(instance, precedes, instance.coarse, topological, stop, movable),
        energy=coarse.energy,
        descent=replace(coarse.descent, first_step=np.ones(1, np.int64)),
    )
    pairs = disjunctions_of(instance)
    pairs = pairs[~(precedes | precedes.T)[pairs[:, 0], pairs[:, 1]]]
    return DepthFirstSearch(
        trail=trail,
        frames=empty_frames(size, depths),
        reports=empty_reports(size, *thread),
        nogoods=empty_nogoods(size, depths),
        conflict=empty_conflict(size),
        choice=empty_choice(instance, history, stop),
        continuous=empty_continuous(instance, rounded, heads),
        coarse=coarse,
        fine=fine,
        exact=exact,
        disjunctions=(pairs[:, 0] << 16 | pairs[:, 1]).astype(np.uint32),
        starts=np.zeros(size, np.int64),
        other_starts=np.zeros(size, np.int64),
        shifts=np.zeros((min(size * size, SHIFT_ROWS), size), np.int64),
        node_arcs=np.zeros(1, np.int64),
        target=np.zeros(1),
        least_failed=np.zeros(1),
        nodes=np.zeros(1, np.int64),
        timings=np.zeros(1, np.int64),
        narrow_gap=np.array([float(solver_caps.NARROW_GAP)]),
        negligible_rise=np.array([float(solver_caps.NEGLIGIBLE_RISE)]),
    )
