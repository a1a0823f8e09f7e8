"""The time-indexed MILP of one flow, with hull cuts."""

from formulation.milp.time_indexed import HullModel
from urcpsp.methods.modelling import work

model = HullModel

__all__ = ["model", "work"]
