"""The time-indexed MILP of one flow, with the levels written out."""

from formulation.milp.time_indexed import TimeIndexedModel
from urcpsp.methods.modelling import work

model = TimeIndexedModel

__all__ = ["model", "work"]
