"""The search's stack: what is kept of each node on the trail."""

from __future__ import annotations

import numpy as np

from formulation.compiled.jit import Floats, Indices, Ints, indices
from formulation.compiled.workspace import Workspace

NEW, NEARLY_FAILED, CHOOSING, BRANCHING, PROBED, GIVEN_UP = range(6)
"""The stages of a node. One that has nearly failed is timed again at the fine levels. A probe is
left as soon as it is timed. One that is given up, at a cap, is closed with the bound it has."""

CONTINUOUS, WHOLE, EXACT = range(3)
"""How a node is timed: by the simplex, by a descent at the coarse levels, or by one at all levels.
A node takes the next once its timing leaves no forbidden set, and its children inherit that."""


class Frames(Workspace):
    """Each array is indexed by decision level."""

    stage: Indices
    timing: Indices
    basis: Ints
    arcs: Ints
    """The number of the last basis that was saved on the trail, and its network's next free arc."""
    starts: Ints
    cost: Floats
    bound: Floats
    members: Indices
    """The forbidden set to branch on, ended by activity 0."""


def empty_frames(size: int, depths: int) -> Frames:
    """Pages that they never touch cost no memory."""
    return Frames(
        stage=indices(depths),
        timing=indices(depths),
        basis=np.zeros(depths, np.int64),
        arcs=np.zeros(depths, np.int64),
        starts=np.zeros((depths, size), np.int64),
        cost=np.zeros(depths),
        bound=np.zeros(depths),
        members=np.zeros((depths, size), np.uint32),
    )
