"""When a plan really ends, and which activities decide that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Risk:
    """Figures over a plan's outcomes: the 99 levels, its scenarios, or a simulation's runs.

    A share of the levels is a belief, and one of the others a chance. The end is the realised
    one, which is never before the planned end.

    Attributes:
        deadline_met: The share of outcomes that end by the deadline.
        planned_end_met: The share that end as planned.
        end_p50: The earliest time by which half of them end; `end_p80` and `end_p90` likewise.
        criticality: For each activity, the share in which it lies on a path that sets the end:
            the least hold-up of its start or of its finish would delay the end.
    """

    deadline_met: float
    planned_end_met: float
    end_p50: float
    end_p80: float
    end_p90: float
    criticality: Mapping[str, float] = field(repr=False)

    @property
    def ends(self) -> dict[int, float]:
        """The three ends, by their percentage."""
        return {50: self.end_p50, 80: self.end_p80, 90: self.end_p90}
