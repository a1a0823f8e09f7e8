"""The problem of robust project scheduling, and its exact methods.

This level holds the data classes alone, and imports neither numba nor Pyomo.
"""

from formulation.breakdowns import Breakdown
from formulation.calendars import Calendar
from formulation.durations import (
    Beta,
    Constant,
    Duration,
    Empirical,
    Linear,
    Lognormal,
    Normal,
    Pert,
    Samples,
    Triangular,
    Zigzag,
)
from formulation.errors import InputError, InputWarning
from formulation.link import Link
from formulation.plan import HandOver, Plan
from formulation.project import Activity, Project
from formulation.result import Progress, Result
from formulation.risk import Risk
from formulation.scipy_durations import from_scipy

__all__ = [
    "Activity",
    "Beta",
    "Breakdown",
    "Calendar",
    "Constant",
    "Duration",
    "Empirical",
    "HandOver",
    "InputError",
    "InputWarning",
    "Linear",
    "Link",
    "Lognormal",
    "Normal",
    "Pert",
    "Plan",
    "Progress",
    "Project",
    "Result",
    "Risk",
    "Samples",
    "Triangular",
    "Zigzag",
    "from_scipy",
]
