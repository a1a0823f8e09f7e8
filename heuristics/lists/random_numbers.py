"""A random generator for kernels. It is our own, so that a seed means the same everywhere."""

from __future__ import annotations

import hashlib

import numpy as np
from numpy.typing import NDArray

from formulation.compiled.jit import inlined

Generator = NDArray[np.uint64]

_MULTIPLIER = np.uint64(6364136223846793005)  # Knuth's MMIX constants.
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(32)


def generator(seed: int, stream: int = 0) -> Generator:
    """The state for a seed. Streams of one seed are unrelated."""
    digest = hashlib.sha256(f"{seed}:{stream}".encode()).digest()
    return np.array([int.from_bytes(digest[:8], "big")], np.uint64)


@inlined
def below(state: Generator, bound: int) -> int:
    """A whole number from 0 to `bound` - 1, for bounds up to 2^31."""
    state[0] = state[0] * _MULTIPLIER + _INCREMENT
    return int(np.int64(state[0] >> _LOW_BITS) * bound >> 32)


@inlined
def uniform(state: Generator) -> float:
    """A number strictly between 0 and 1."""
    return (below(state, 1 << 30) + 0.5) / (1 << 30)
