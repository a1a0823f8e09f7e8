"""Which solver a user has chosen, and what we know of its options."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from formulation.errors import InputError, brief, label

Option = str | int | float | bool
HIGHS = "highs"
RELATIVE_GAP = 1e-7
"""What every known solver is asked for, unless the user sets another."""


class Dialect(NamedTuple):
    """The names of a solver's options, and how to get the solver."""

    gap: str
    threads: str | None
    harmless: str
    """Other options that only steer or end the search, and so leave its bound true."""
    install: str


_DIALECTS = {
    HIGHS: Dialect(
        "mip_rel_gap",
        "threads",
        "time_limit mip_max_nodes mip_max_leaves mip_max_stall_nodes mip_max_improving_sols "
        "presolve parallel random_seed mip_heuristic_effort mip_detect_symmetry",
        "run `pip install highspy`",
    ),
    "cbc": Dialect(
        "ratioGap",
        "threads",
        "maxNodes maxSolutions presolve preprocess cuts heuristics strategy randomCbcSeed",
        "install CBC, as by `apt install coinor-cbc` or `brew install cbc`",
    ),
    "glpk": Dialect(
        "mipgap",
        None,
        "tmlim cuts gomory mir cover clique fpump pcost bestb dfs bfs first last mostf",
        "install GLPK, as by `apt install glpk-utils` or `brew install glpk`",
    ),
    "scip": Dialect(
        "limits/gap",
        None,
        "limits/time limits/nodes limits/solutions",
        "put SCIP's `scip` on the PATH, or run `pip install pyscipopt` and choose 'scip_direct'",
    ),
    "gurobi": Dialect(
        "MIPGap",
        "Threads",
        "TimeLimit NodeLimit SolutionLimit Presolve Cuts Heuristics MIPFocus Method Seed",
        "run `pip install gurobipy`, and set up its licence",
    ),
    "cplex": Dialect(
        "mip_tolerances_mipgap",
        "threads",
        "timelimit mip_limits_nodes emphasis_mip randomseed",
        "put CPLEX's `cplex` on the PATH, or run `pip install cplex` and choose 'cplex_direct'",
    ),
}


@dataclass(frozen=True)
class SolverChoice:
    """A name that Pyomo's `SolverFactory` takes, and that solver's own options."""

    name: str = HIGHS
    options: Mapping[str, Option] = field(default_factory=dict)

    @property
    def dialect(self) -> Dialect | None:
        """None for a solver that we know nothing of."""
        return _DIALECTS.get(re.sub(r"^appsi_|(_direct|_persistent)?(_v2)?$", "", self.name))

    @property
    def is_believed(self) -> bool:
        """Whether its bounds count. A cutoff or a loose tolerance would make them false."""
        if (dialect := self.dialect) is None:
            return False
        return set(self.options) <= {dialect.gap, dialect.threads, *dialect.harmless.split()}

    def all_options(self, threads: int) -> dict[str, Option]:
        """The user's options on top of ours."""
        ours: dict[str, Option] = {}
        if dialect := self.dialect:
            ours[dialect.gap] = RELATIVE_GAP
            if dialect.threads and (threads > 1 or dialect is not _DIALECTS["cbc"]):
                ours[dialect.threads] = threads  # To CBC, 1 means one beside the main thread.
        return {**ours, **self.options}

    @property
    def gap(self) -> float:
        """The part of its objective by which the solver may stop short and say `optimal`."""
        given = self.options.get(self.dialect.gap, RELATIVE_GAP) if self.dialect else RELATIVE_GAP
        try:
            return abs(float(given))
        except ValueError:
            raise InputError(f"the solver's gap must be a number, not {brief(given)}") from None

    def how_to_install(self) -> str:
        """What to tell a user whose machine lacks it."""
        advice = self.dialect.install if self.dialect else "put its program on the PATH"
        return f"Pyomo finds no solver {brief(self.name)} here: {advice}; 'highs' needs nothing"


def chosen_solver(name: str | None, options: Mapping[str, Option] | None) -> SolverChoice:
    """A user's `solver` and `solver_options`, checked."""
    name = HIGHS if name is None else label(name, "the solver's name")
    if name.startswith("_") or "neos" in name.lower():
        raise InputError(f"{brief(name)} is not a solver that runs on this machine")
    if not isinstance(options, Mapping | None):
        raise InputError(f"solver options must give a value for each name, not {brief(options)}")
    checked = {label(key, "a solver option's name"): v for key, v in (options or {}).items()}
    for key, value in checked.items():
        if not isinstance(value, Option) or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(
                f"solver option {brief(key)} must be text or a finite number, not {brief(value)}"
            )
    return SolverChoice(name, checked)
