"""How far a plan is from optimal, and why."""

from __future__ import annotations

from dataclasses import dataclass, field

from formulation import Plan, Result
from formulation.describing.html_display import outcome_html
from formulation.result import proves, relative_gap


@dataclass(frozen=True)
class Gaps:
    """A plan's cost against two bounds.

    cost - lower_bound = timing_loss + flow_loss + unproven, and none of the three is negative.

    Attributes:
        cost: The cost of `plan`, the plan that was judged.
        flow_bound: No timing of that plan's flow costs less. Another flow may.
        retimed_cost: The best timing found for that flow; `flow_bound` unless time ran out.
        best_cost: The cheapest plan found over all flows; `best` is that run.
        lower_bound: No plan at all costs less.
        flow_proven: If a flow was chosen, whether it is proven the cheapest for the starts.
        given_cost: Set if `best_cost` was known without its plan, so that `best` costs more.
    """

    cost: float
    flow_bound: float
    retimed_cost: float
    best_cost: float
    lower_bound: float
    seconds: float
    plan: Plan = field(repr=False)
    best: Result = field(repr=False)
    flow_proven: bool | None = None
    given_cost: float | None = field(default=None, repr=False)

    @property
    def given_bound(self) -> float | None:
        """Set if `lower_bound` came from earlier work, which `best.message` names."""
        return self.best.given_bound

    @property
    def gap(self) -> float:
        """The optimality gap: at most this part of the cost can be saved."""
        return relative_gap(self.cost, self.lower_bound) or 0.0

    @property
    def flow_gap(self) -> float:
        """The part of the cost that better timing of the same flow can save."""
        return relative_gap(self.cost, self.flow_bound) or 0.0

    @property
    def timing_loss(self) -> float:
        """What other starts save under the same flow."""
        return self.cost - self.retimed_cost

    @property
    def flow_loss(self) -> float:
        """What the best flow found saves beyond that."""
        return self.retimed_cost - self.best_cost

    @property
    def unproven(self) -> float:
        """What a still better plan might save. 0 once the optimum is proven."""
        return self.best_cost - self.lower_bound

    @property
    def is_exact(self) -> bool:
        """Whether the optimum is proven, so that `gap` is the true gap and not only a limit."""
        return proves(self.lower_bound, self.best_cost)

    def _repr_html_(self) -> str:
        return outcome_html(self)

    def __str__(self) -> str:
        return (
            f"cost {self.cost:.6f}, flow bound {self.flow_bound:.6f} (flow gap "
            f"{self.flow_gap:.2%}), "
            f"best {self.best_cost:.6f}, lower bound {self.lower_bound:.6f} "
            f"(gap {'' if self.is_exact else 'at most '}{self.gap:.2%})"
            + f"; {self.best.message}"
            * (self.given_bound is not None or bool(self.given_cost))
        )
