"""The paper's annealer, a stronger search and the literature's baselines.

They are run through `urcpsp.solve`, which checks their plans.
"""

from heuristics.parameters import AnnealerParameters

__all__ = ["AnnealerParameters"]
