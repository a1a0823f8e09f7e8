"""Everything that the sections of a page tell of, worked out once."""

from __future__ import annotations

from collections.abc import Sequence

from formulation import Project
from urcpsp.plots.timelines import RealisedPlan
from urcpsp.reporting.outlook import Outlook, critical_chain, unbuffered_end
from urcpsp.reporting.time_axis import TimeAxis
from urcpsp.wording.dates import day_or_period
from validation import Verdict

_TICKS = 10
_FARTHEST = 1.5
"""The axis reaches a deadline or due date of up to this many times the latest end."""


class Subject(RealisedPlan):
    """A valid plan with its outlooks, of which the first is the chances, and its notes."""

    def __init__(
        self,
        project: Project,
        verdict: Verdict,
        outlooks: Sequence[Outlook],
        notes: Sequence[str],
        seed: int,
    ) -> None:
        super().__init__(project, verdict)
        self.outlooks, self.chances, self.notes = outlooks, outlooks[0], notes
        self.period = project.calendar.period if project.calendar else "period"
        self.chain = critical_chain(project, self.plan)
        self.is_deadline_assumed = project.assumed_deadline == project.deadline
        self.deadline_name = "assumed deadline" if self.is_deadline_assumed else "deadline"
        self.is_end_arbitrary = (
            self.is_deadline_assumed
            and self.chances.work_done_at(80) + 1 <= self.end <= project.deadline
            and project.confidence is None
        )
        """Whether the 80 % date would only repeat a planned end that an assumption allowed."""
        self.unbuffered_end = (
            unbuffered_end(project, self.plan, seed) if self.is_deadline_assumed else None
        )
        """An 80 % date that owes nothing to the assumed deadline."""
        latest = max(float(self.realised_end.max()), 1)
        dates = (project.deadline, *(activity.due or 0 for activity in project.activities))
        latest = max([latest, *(time for time in dates if time <= _FARTHEST * latest)])
        self.axis = TimeAxis(project.calendar, 0, 1.02 * latest, _TICKS)

    def when(self, time: float) -> str:
        """The date of a finish, or its period without a calendar."""
        return day_or_period(self.project.calendar, time)

    def limit(self, time: float) -> str:
        """A deadline or due date. One that has passed is read as 0, and its own date is lost."""
        return self.when(time) if time or not self.project.calendar else f"before {self.when(0)}"
