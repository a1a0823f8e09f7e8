"""Quantiles of the beta distribution on [0, 1]. SciPy is imported only once one is needed."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_STEP, _REACH = 0.25, 12
_NODES = np.arange(-_REACH, _REACH + _STEP / 2, _STEP)
"""The logits of the beliefs between which draws are interpolated."""
_SMOOTH_SHAPES = (0.5, 1000)
"""With p and q in this range, interpolated quantiles are right to a millionth."""
_FEW = 100
_KEPT = 5_000
"""Every activity of the largest project may have shapes of its own."""


def beta_quantiles(p: float, q: float, beliefs: Floats) -> Floats:
    """Exact for the 99 levels. Longer lists are interpolated, which is far quicker."""
    if len(beliefs) <= _FEW:
        return _remembered(p, q, beliefs.astype(np.float64).tobytes())
    if min(p, q) < _SMOOTH_SHAPES[0] or max(p, q) > _SMOOTH_SHAPES[1]:
        return _exact(p, q, beliefs)
    from scipy.special import expit, logit

    logits = logit(beliefs)
    is_far = abs(logits) >= _REACH - _STEP
    place = (np.where(is_far, 0, logits) + _REACH) / _STEP
    piece = place.astype(np.intp)
    part, (a, b, c, d) = place - piece, _cubics(p, q).take(piece, axis=1)
    quantiles = np.asarray(expit(a + part * (b + part * (c + part * d))))
    quantiles[is_far] = _exact(p, q, beliefs[is_far])
    return quantiles


def _exact(p: float, q: float, beliefs: Floats) -> Floats:
    from scipy.special import betaincinv

    return np.asarray(betaincinv(p, q, beliefs))


@lru_cache(maxsize=4 * _KEPT)
def _remembered(p: float, q: float, beliefs: bytes) -> Floats:
    """Each check needs the same 99, and a large project's worth of them takes a second."""
    return _exact(p, q, np.frombuffer(beliefs))


@lru_cache(maxsize=_KEPT)
def _cubics(p: float, q: float) -> Floats:
    """Hermite's cubics for the logit of the quantile, which is nearly linear in the belief's."""
    from scipy.special import betaln, expit, logit

    beliefs = expit(_NODES)
    x = _exact(p, q, beliefs)
    slopes = _STEP * beliefs * (1 - beliefs)
    slopes *= np.exp(betaln(p, q) - p * np.log(x) - q * np.log1p(-x))
    rises, first, last = np.diff(logit(x)), slopes[:-1], slopes[1:]
    return np.array([logit(x[:-1]), first, 3 * rises - 2 * first - last, first + last - 2 * rises])
