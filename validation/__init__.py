"""Checks that share no arithmetic with the solvers: checker, enumeration, gaps, simulation."""

from validation.checker import Verdict, Violation, check
from validation.enumeration import enumerate_optimum
from validation.gaps import Gaps
from validation.sampled_gaps import SampledGap
from validation.simulation import Simulation, simulate

__all__ = [
    "Gaps",
    "SampledGap",
    "Simulation",
    "Verdict",
    "Violation",
    "check",
    "enumerate_optimum",
    "simulate",
]
