"""The earliest planned end that holds with a project's confidence, in exact arithmetic.

A finish that passes the planned end by a hair costs a whole period, so the checker and the solvers
must agree to the last bit. Both count in the quanta that docs/model.md defines.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from formulation import Activity, Project
from validation.durations import Times
from validation.execution import holds_back_finish

_ALLOWANCE = 2.0**-30
"""In periods: about a billionth, by which a finish may pass the planned end."""


class Promise:
    """Executes plans at the confidence's level. `table` is that of `model_durations`."""

    def __init__(self, project: Project, table: Mapping[str, Times]) -> None:
        self._per_period = round(1 / project.confidence_quantum)
        needed = 99 * (project.confidence or 0) - 5e-10
        self.column = column = sum(level < needed for level in range(1, 99))
        self._duration = {id: self._quanta(float(row[column])) for id, row in table.items()}

    def _quanta(self, time: float) -> int:
        """Whole periods are exact. A fraction rounds down, and by one more for its own error."""
        quanta = math.floor(time * self._per_period) - (time % 1 != 0)
        return max(quanta, 0) if time > 0 else quanta

    def earliest_end(
        self,
        activities: Iterable[Activity],
        planned: Mapping[str, int],
        givers: Mapping[str, Iterable[str]],
    ) -> tuple[int, str]:
        """That end, and who finishes last. Activities come after all that they wait for."""
        starts, finishes = dict[str, int](), dict[str, int]()
        for activity in activities:
            id, stretches = activity.id, list[int]()
            waits = [finishes[other] for other in (*activity.predecessors, *givers[id])]
            for link in activity.links:
                time = (finishes if link.from_finish else starts)[link.predecessor]
                held = stretches if holds_back_finish(link, activity) else waits
                held.append(time + self._quanta(link.lag))
            starts[id] = max([planned[id] * self._per_period, *waits])
            finishes[id] = max([starts[id] + self._duration[id], *stretches])
        last = max(finishes, key=finishes.__getitem__)
        allowed = math.floor(_ALLOWANCE * self._per_period)
        return -((allowed - finishes[last]) // self._per_period), last
