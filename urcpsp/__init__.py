"""Robust project scheduling with uncertain durations: plans, proofs and true optimality gaps.

>>> import urcpsp
>>> project = urcpsp.read("example:paper")
>>> round(urcpsp.solve(project).cost, 6)
58.694949
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from urcpsp.shadowing import refuse_shadowed_packages
from urcpsp.version import __version__

refuse_shadowed_packages()

if TYPE_CHECKING:
    from formulation import (
        Activity,
        Calendar,
        Constant,
        Empirical,
        HandOver,
        InputError,
        InputWarning,
        Linear,
        Link,
        Lognormal,
        Normal,
        Plan,
        Progress,
        Project,
        Result,
        Risk,
        Samples,
        Zigzag,
    )
    from heuristics import AnnealerParameters
    from urcpsp import plots
    from urcpsp.curves import CurvePoint, deadline_curve
    from urcpsp.files import read, read_plan, write, write_plan
    from urcpsp.files.sampling import sample
    from urcpsp.judging.gaps import gap
    from urcpsp.judging.sampled_gaps import sampled_gap
    from urcpsp.judging.simulation import simulate
    from urcpsp.methods.solving import solve
    from urcpsp.methods.table import METHODS
    from urcpsp.models import Model
    from urcpsp.plans.checking import check
    from urcpsp.plans.decoding import decode
    from urcpsp.reporting.page import report
    from urcpsp.studies import Study, study
    from urcpsp.supervision import Interrupted
    from validation import Gaps, SampledGap, Simulation, Verdict, Violation

# numba, Pyomo and matplotlib each take longer to import than `--help` may, so a name is
# imported when it is first used.
_HOMES = {
    "formulation": "Activity Calendar Constant Empirical HandOver InputError InputWarning Linear "
    "Link Lognormal Normal Plan Progress Project Result Risk Samples Zigzag",
    "heuristics": "AnnealerParameters",
    "urcpsp.curves": "CurvePoint deadline_curve",
    "urcpsp.files": "read read_plan write write_plan",
    "urcpsp.judging.gaps": "gap",
    "urcpsp.judging.sampled_gaps": "sampled_gap",
    "urcpsp.files.sampling": "sample",
    "urcpsp.judging.simulation": "simulate",
    "urcpsp.models": "Model",
    "urcpsp.reporting.page": "report",
    "urcpsp.plans.checking": "check",
    "urcpsp.plans.decoding": "decode",
    "urcpsp.methods.table": "METHODS",
    "urcpsp.methods.solving": "solve",
    "urcpsp.studies": "Study study",
    "urcpsp.supervision": "Interrupted",
    "validation": "Gaps SampledGap Simulation Verdict Violation",
}

__all__ = [
    "METHODS",
    "Activity",
    "AnnealerParameters",
    "Calendar",
    "Constant",
    "CurvePoint",
    "Empirical",
    "Gaps",
    "HandOver",
    "InputError",
    "InputWarning",
    "Interrupted",
    "Linear",
    "Link",
    "Lognormal",
    "Model",
    "Normal",
    "Plan",
    "Progress",
    "Project",
    "Result",
    "Risk",
    "SampledGap",
    "Samples",
    "Simulation",
    "Study",
    "Verdict",
    "Violation",
    "Zigzag",
    "__version__",
    "check",
    "deadline_curve",
    "decode",
    "gap",
    "plots",
    "read",
    "read_plan",
    "report",
    "sample",
    "sampled_gap",
    "simulate",
    "solve",
    "study",
    "write",
    "write_plan",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "plots":
            return import_module("urcpsp.plots")
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(home), name)
        raise AttributeError(f"module 'urcpsp' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
