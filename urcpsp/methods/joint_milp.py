"""The MILP that also chooses the flow."""

from formulation.milp.joint import JointModel
from urcpsp.methods.modelling import work

model = JointModel

__all__ = ["model", "work"]
