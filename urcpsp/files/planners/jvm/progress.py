"""How far a project has come: its data date, and what remains of each task."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from urcpsp.files.planners.common.records import State
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.jvm.java import mpxj_class
from urcpsp.files.planners.screening import recognition


def _percent(task: Any) -> float:
    return float(task.getPercentageComplete() or 0)


def has_progress(task: Any) -> bool:
    """Whether the file shows any of a task as done."""
    return bool(task.getActualStart() or task.getActualFinish()) or _percent(task) > 0


def end_of(moment: Any, format: str) -> Any:
    """MPX may leave out the time of day. A finish then means the end of the day."""
    if moment and format == recognition.MPX and not moment.toLocalTime().toSecondOfDay():
        return moment.plusDays(1)
    return moment


def as_datetime(moment: Any) -> datetime | None:
    """Java's date and time as Python's."""
    return None if moment is None else datetime.fromisoformat(str(moment))


class Progress:
    """The progress in one file, whose `leaves` are its own active tasks, without the summaries."""

    def __init__(self, properties: Any, leaves: list[Any], calendar: Any, format: str) -> None:
        self._properties, self._leaves = properties, leaves
        self._calendar, self._format = calendar, format
        self._is_primavera = format in (recognition.XER, recognition.PMXML)
        self._status = status = properties.getStatusDate()
        actual = (m for t in leaves for m in (t.getActualStart(), t.getActualFinish()) if m)
        self._is_status_current = status is not None and not any(
            moment.toLocalDate().isAfter(status.toLocalDate()) for moment in actual
        )

    def state(self, task: Any) -> State:
        """Primavera goes by actual dates alone: its per cent may be of units or of steps."""
        percent = 0 if self._is_primavera else _percent(task)
        if task.getActualFinish() or percent >= 100:
            return "finished"
        return "running" if task.getActualStart() or percent else "open"

    def remaining(self, task: Any) -> Any:
        """The duration that is left of a running task; None if the file gives no duration."""
        left, whole = task.getRemainingDuration(), task.getDuration()
        if whole is None or (left is not None and (self._is_primavera or left.getDuration())):
            return left
        share = 1 - _percent(task) / 100
        return mpxj_class("Duration").getInstance(whole.getDuration() * share, whole.getUnits())

    def spent(self, task: Any) -> Any:
        """The duration that MS Project has as done. None if only the dates tell it."""
        whole, left = task.getDuration(), self.remaining(task)
        if self._is_primavera or whole is None or whole.getUnits().isElapsed():
            return None
        left = left.convertUnits(whole.getUnits(), self._properties).getDuration()
        done = max(0.0, whole.getDuration() - left)
        return mpxj_class("Duration").getInstance(done, whole.getUnits())

    def stop(self, task: Any) -> Any:
        """Up to when a running task's work is recorded, if the file says so."""
        if not self._is_primavera:
            return task.getStop()
        return (self.is_suspended(task) and task.getSuspendDate()) or self._status

    def resumption(self, task: Any) -> Any:
        """The moment at which the rest of a running task begins in the file's dates."""
        stated = task.getRemainingEarlyStart() if self._is_primavera else task.getResume()
        finish, left = end_of(task.getFinish(), self._format), self.remaining(task)
        if stated or finish is None or left is None:
            return stated
        calendar = task.getCalendar() or self._calendar
        if left.getUnits().isElapsed():
            minutes = left.convertUnits(mpxj_class("TimeUnit").ELAPSED_MINUTES, self._properties)
            return finish.minusMinutes(round(minutes.getDuration()))
        return calendar.getDate(finish, left.negate())

    def is_suspended(self, task: Any) -> bool:
        """Whether a running task was stopped, and does not go on at once."""
        stop, resume = task.getSuspendDate() or task.getStop(), task.getResume()
        if self._is_primavera:
            return bool(stop) and not (resume and self._status and resume <= self._status)
        if not (stop and resume) or (self._status and resume <= self._next_work(self._status)):
            return False
        return bool(resume > (task.getCalendar() or self._calendar).getNextWorkStart(stop))

    def _next_work(self, moment: Any) -> Any:
        return self._calendar.getNextWorkStart(moment)

    def not_before(self, task: Any) -> Any:
        """The moment before which a running task does not go on, if the data date is not that.

        Without a current status date, only MS Project's own dates tell how far a task has come.
        """
        moments = [task.getActualStart()]
        if self.is_suspended(task):
            moments.append(task.getResume())
        elif not self._is_primavera and not (
            self._is_status_current and (task.getStop() or self._status) <= self._status
        ):
            moments.append(self.resumption(task))
        return max(filter(None, moments), default=None)

    def data_date(self, given: Any, remarks: Remarks) -> Any:
        """The file's period 0. The user may have `given` another."""
        properties = self._properties
        start = properties.getPlannedStart() if self._is_primavera else properties.getStartDate()
        moment, source = self._status, "the data date" if self._is_primavera else "the status date"
        if moment is None and (first_open := self._first_open_day()):
            moment = first_open
            source = "the first day with unfinished work, since the file has no status date"
        elif moment is None or (start and start > moment):
            moment, source = start or properties.getStartDate(), "the project's start"
        if given and self._status and given.toLocalDate() < self._status.toLocalDate():
            self._is_status_current = False
        if first := given or moment:
            remarks.add(
                f"the project is under way, so what remains is planned from {first.toLocalDate()}, "
                + ("the given start" if given else f"{source}; --start-date sets another day")
                + "; --ignore-progress plans all of it"
            )
        return moment

    def _first_open_day(self) -> Any:
        moments = [
            self.resumption(task) if state == "running" else task.getStart()
            for task in self._leaves
            if (state := self.state(task)) != "finished"
        ]
        finishes = filter(None, (task.getActualFinish() for task in self._leaves))
        if first := min(filter(None, moments), default=None):
            return self._next_work(first).toLocalDate().atStartOfDay()
        return max(finishes, default=None)
