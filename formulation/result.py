"""What a method returns, and what counts as proven."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from formulation.frozen import FrozenDict
from formulation.plan import Plan
from formulation.risk import Risk

Status = Literal["optimal", "flow-optimal", "feasible", "infeasible", "unknown"]

OPTIMALITY_TOLERANCE = 1e-6
"""A bound within this part of a cost proves it."""

SOLVER_FIGURES = (
    "variables",
    "rows",
    "nonzeros",
    "relaxation_bound",
    "nodes",
    "cuts",
    "solver",
    "solver_status",
)
"""The fields of a `Result` by which formulations and solvers are compared."""


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """(cost - bound) / cost; 0 when the cost is 0, and None when either is missing."""
    if cost is None or bound is None:
        return None
    return max(0.0, (cost - bound) / cost) if cost > 0 else 0.0


def proves(bound: float | None, cost: float | None) -> bool:
    """Whether `bound` shows that `cost` cannot be beaten."""
    gap = relative_gap(cost, bound)
    return gap is not None and gap <= OPTIMALITY_TOLERANCE


@dataclass(frozen=True)
class Progress:
    """The best cost and bounds at one moment of a run."""

    seconds: float
    cost: float | None
    lower_bound: float | None = None
    flow_bound: float | None = None
    iteration: int | None = None
    """The move that found this cost, for the paper's annealer."""


@dataclass(frozen=True)
class Result:
    """The outcome of a run. Its plan has passed the independent checker.

    Attributes:
        status: `optimal` over all flows; `flow-optimal`, the best timing of the plan's flow;
            `feasible`; `infeasible`, which is proven; or `unknown`, with no plan.
        lower_bound: No plan at all costs less. None if the method proves no such bound.
        flow_bound: No timing of this plan's flow costs less. Another flow may.
        model_bound: No solution of a `Model`, with the user's changes, has a better objective.
        buffers: The periods between each activity's planned finish and the first planned start
            that waits for it.
        delays: How late each activity is expected to start; `end_delay` is the end's.
        history: The improvements of cost and bounds.
        message: Why there is no plan, or what else there is to know.
        activity_list: The paper's AL and, in `buffer_list`, its BL: from `sa` only.
        variables: With `rows` and `nonzeros`, the size of the last model that a solver was given.
        relaxation_bound: The optimum of a MILP's linear relaxation, with its cuts.
        nodes: Those of branch and bound, ours or the solver's.
        cuts: The rows that urcpsp added to a MILP as they were needed.
        solver_status: How the MILP `solver` ended: `optimal`, `infeasible`, `unbounded`,
            `time limit`, or its own word for another end.
        risk: When the plan ends, and which activities decide that.
        scenarios: Their number, if the project has any. Cost and bounds hold for those alone.
        project_digest: The `digest` of the project, for which alone the cost and bounds hold.
        given_bound: Set if `lower_bound` came from `start` or `known`, and not from this run.
        work: Under a `work_limit`, the work that was spent.
        tardiness: For each activity that is planned to miss a soft due date, by how many periods.
    """

    method: str
    status: Status
    plan: Plan | None = field(default=None, repr=False)
    cost: float | None = None
    lower_bound: float | None = None
    flow_bound: float | None = None
    seconds: float = 0.0
    message: str = ""
    model_bound: float | None = field(default=None, repr=False)
    buffers: Mapping[str, int] = field(default_factory=FrozenDict, repr=False)
    delays: Mapping[str, float] = field(default_factory=FrozenDict, repr=False)
    end_delay: float | None = field(default=None, repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    activity_list: tuple[str, ...] | None = field(default=None, repr=False)
    buffer_list: Mapping[str, int] | None = field(default=None, repr=False)
    variables: int | None = field(default=None, repr=False)
    rows: int | None = field(default=None, repr=False)
    nonzeros: int | None = field(default=None, repr=False)
    relaxation_bound: float | None = field(default=None, repr=False)
    nodes: int | None = field(default=None, repr=False)
    cuts: int | None = field(default=None, repr=False)
    solver: str | None = field(default=None, repr=False)
    solver_status: str | None = field(default=None, repr=False)
    risk: Risk | None = field(default=None, repr=False)
    scenarios: int | None = field(default=None, repr=False)
    project_digest: str | None = field(default=None, repr=False)
    given_bound: float | None = field(default=None, repr=False)
    work: float | None = field(default=None, repr=False)
    tardiness: Mapping[str, float] = field(default=FrozenDict(), repr=False)

    def _repr_html_(self) -> str:
        from formulation.describing.html_display import outcome_html

        return outcome_html(self)

    @property
    def gap(self) -> float | None:
        """The optimality gap: the part of the cost that a better plan might still save."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def flow_gap(self) -> float | None:
        """The part of the cost that a better timing of the same flow might still save."""
        return relative_gap(self.cost, self.flow_bound)
