"""Count how a plan's executions end, and trace the paths that set their ends."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from formulation import Activity, Project, Risk
from formulation.frozen import FrozenDict
from validation.durations import Times
from validation.execution import TIE, Execution, holds_back_finish
from validation.statistics.percentiles import Percentile

Outcomes = NDArray[np.bool_]
"""Whether something holds, for each column of durations."""


class RiskTally:
    """Adds up a plan's outcomes, batch by batch, in bounded memory."""

    def __init__(self, project: Project, end: int, givers: Mapping[str, Sequence[str]]) -> None:
        self._activities = {activity.id: activity for activity in project.activities}
        self._deadline, self._end, self._givers = project.deadline, end, givers
        self._outcomes = self._by_deadline = self._as_planned = 0
        self._percentiles = [Percentile(percent) for percent in (50, 80, 90)]
        self._critical: Counter[str] = Counter()

    def add(self, execution: Execution, durations: Mapping[str, Times]) -> None:
        """Count the outcomes of the plan's execution with these durations."""
        self._outcomes += len(execution.end)
        self._by_deadline += _count(execution.end <= self._deadline + _tie_at(self._deadline))
        self._as_planned += _count(execution.end <= self._end + _tie_at(self._end))
        for percentile in self._percentiles:
            percentile.add(execution.end)
        paths = _Paths(execution)
        for id in reversed(execution.starts):
            self._critical[id] += paths.trace(self._activities[id], self._givers[id], durations[id])

    def risk(self) -> Risk:
        """The figures over all outcomes so far."""
        p50, p80, p90 = (percentile.value() for percentile in self._percentiles)
        shares = FrozenDict((id, self._critical[id] / self._outcomes) for id in self._activities)
        by_deadline, as_planned = self._by_deadline, self._as_planned
        return Risk(
            by_deadline / self._outcomes, as_planned / self._outcomes, p50, p80, p90, shares
        )


def _tie_at(time: float) -> float:
    """Beyond a million periods, the rounding of a time is more than `TIE`."""
    return max(TIE, 4 * float(np.spacing(float(time))))


def _count(outcomes: Outcomes) -> int:
    return int(np.count_nonzero(outcomes))


class _Paths:
    """Walks back from the end, through each wait that is tight.

    A start and a finish are events of their own, since a path may touch only one of them.
    """

    def __init__(self, execution: Execution) -> None:
        self._starts, self._finishes, end = execution
        self._tie = _tie_at(end.max())
        self._just_before_end, self._never = end - self._tie, np.zeros(end.shape, np.bool_)
        self._reached: dict[tuple[str, bool], Outcomes] = {}
        """By id, and whether the event is its finish."""

    def trace(self, activity: Activity, givers: Iterable[str], duration: Times) -> int:
        """In how many outcomes the activity is on a path. All that wait for it came before."""
        id = activity.id
        start, finish = self._starts[id], self._finishes[id]
        at_finish = finish >= self._just_before_end
        if (id, True) in self._reached:
            at_finish |= self._reached.pop((id, True))
        elif (id, False) not in self._reached and not _count(at_finish):
            return 0
        # A stretched finish does not depend on its own start.
        at_start = at_finish & (start + duration >= finish - self._tie)
        at_start |= self._reached.pop((id, False), self._never)
        ours = {False: (at_start, start - self._tie), True: (at_finish, finish - self._tie)}
        for event, time, to_finish in self._waits(activity, givers):
            is_on_path, just_before = ours[to_finish]
            if _count(is_tight := is_on_path & (time >= just_before)):
                self._reached[event] = self._reached.get(event, self._never) | is_tight
        return _count(at_start | at_finish)

    def _waits(
        self, activity: Activity, givers: Iterable[str]
    ) -> Iterator[tuple[tuple[str, bool], Times, bool]]:
        """Each event that it waits for, until when, and whether it is its finish that waits."""
        for other in (*activity.predecessors, *givers):
            yield (other, True), self._finishes[other], False
        for link in activity.links:
            time = (self._finishes if link.from_finish else self._starts)[link.predecessor]
            event = link.predecessor, link.from_finish
            yield event, time + link.lag, holds_back_finish(link, activity)
