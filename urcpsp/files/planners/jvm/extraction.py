"""Turn MPXJ's project into plain records, and name what they cannot hold."""

from __future__ import annotations

import re
from collections import Counter
from datetime import date, datetime
from typing import Any

from formulation import InputError
from formulation.errors import brief, located
from urcpsp.files.planners.common.marks import END_ID, Mark
from urcpsp.files.planners.common.records import TOLERANCE, Relation, Schedule, State, Task
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.jvm.assignments import Assignments, as_label
from urcpsp.files.planners.jvm.java import java_class
from urcpsp.files.planners.jvm.opening import open_project, refusal
from urcpsp.files.planners.jvm.progress import Progress, as_datetime, end_of, has_progress
from urcpsp.files.planners.jvm.working_time import WorkingTime
from urcpsp.files.planners.screening import recognition
from urcpsp.files.planners.screening.recognition import Content

_SPANNING_TYPES = ("LEVEL_OF_EFFORT", "WBS_SUMMARY", "HAMMOCK")
"""Primavera's types of activity whose dates only follow from those of other tasks."""
_AS_SPANNED = "are taken as the project's working time that they span at the file's dates"
"""The end of the warning for lengths on another calendar than the project's."""


def read_schedule(
    content: Content, start: date | None, ignore_progress: bool
) -> tuple[Schedule, Remarks]:
    """The records of a file, and what was approximated or dropped on the way."""
    project = open_project(content)
    try:
        extraction = _Extraction(project, content, start, ignore_progress)
        return extraction.schedule(), extraction.remarks
    except java_class("java.lang.Throwable") as error:
        raise refusal(content, error) from None


def _name(constant: Any) -> str:
    return "" if constant is None else str(constant.name())


def _is_nonzero(duration: Any) -> bool:
    return duration is not None and duration.getDuration() != 0


class _Extraction:
    def __init__(
        self, project: Any, content: Content, start: date | None, ignore_progress: bool
    ) -> None:
        self._project, self._content = project, content
        self._properties = properties = project.getProjectProperties()
        self._is_primavera = content.format in (recognition.XER, recognition.PMXML)
        self._is_ours = Mark.of(properties.getSubject() or "") is not None
        self.remarks = Remarks()
        self._tasks = [task for task in project.getTasks() if not task.getNull()]
        self._leaves = [task for task in self._tasks if not self._is_summary(task)]
        moments = java_class("java.time.LocalDateTime")
        given = start and moments.of(start.year, start.month, start.day, 0, 0)
        calendar = self._main_calendar(self._leaves)
        self._progress = None
        own_work = [t for t in self._leaves if t.getActive() and not t.getExternalTask()]
        if not ignore_progress and any(map(has_progress, own_work)):
            self._progress = Progress(properties, own_work, calendar, content.format)
            if self._is_primavera:
                left = [task for task in self._leaves if self._state(task) != "finished"]
                calendar = self._main_calendar(left or self._leaves)
        first = (
            self._progress.data_date(given, self.remarks)
            if self._progress
            else self._first_moment()
        )
        self._start = first or given
        own = self._start or moments.of(2001, 1, 1, 0, 0)
        self._time = WorkingTime(calendar, properties, own, given)
        self._assignments = Assignments(self._time, self.remarks)

    def _is_summary(self, task: Any) -> bool:
        """MS Project's row 0 is the project. Primavera's WBS nodes may be empty."""
        if self._is_primavera:
            return bool(task.getSummary())
        return bool(task.hasChildTasks()) or (task.getID() == 0 and task.getSummary())

    def _state(self, task: Any) -> State:
        return self._progress.state(task) if self._progress else "open"

    def _first_moment(self) -> Any:
        """The project's start. In Primavera that is the data date, or the first actual start."""
        properties = self._properties
        planned = properties.getPlannedStart() if self._is_primavera else None
        if planned is None:
            return properties.getStartDate()
        if actual := list(filter(None, (task.getActualStart() for task in self._leaves))):
            return min(actual)
        return max(planned, properties.getStatusDate() or planned)

    def _main_calendar(self, tasks: list[Any]) -> Any:
        """The calendar to count on. Primavera's default is only what new activities get."""
        default = self._project.getDefaultCalendar()
        used = Counter(task.getCalendar() or default for task in tasks)
        if self._is_primavera and (
            most := max(filter(None, used), key=used.__getitem__, default=0)
        ):
            return most
        if default is None:
            self.remarks.add("the file has no calendar; assumed 8 hours from Monday to Friday")
        return default or self._project.addDefaultBaseCalendar()

    def schedule(self) -> Schedule:
        records = {task: self._record(task) for task in self._tasks}
        tasks = {record.key: record for record in records.values()}
        if len(tasks) < len(records):
            raise InputError("the file is damaged: several tasks have the same unique id")
        for task, record in records.items():
            if record.role in ("activity", "summary", "end"):
                with located(f"task {record.id}"):
                    self._fill(task, record)
        for task, record in records.items():
            for relation in task.getPredecessors():
                if before := records.get(relation.getPredecessorTask()):
                    record.relations.append(self._relation(relation, before, record))
                else:
                    self.remarks.add("links from blank rows are dropped", record.id)
        self._link_other_projects(tasks)
        properties = self._properties
        title = properties.getName() if self._is_primavera else properties.getProjectTitle()
        rule = _name(properties.getSchedulingProgressedActivities()) or "RETAINED_LOGIC"
        deadline, deadline_date = self._deadline()
        return Schedule(
            self._content.choice.title or title or "",
            properties.getSubject() or "",
            self._time.day,
            self._time.as_calendar(self.remarks) if self._start else None,
            deadline,
            tasks,
            self._assignments.capacities,
            self._time.time(self._start) or 0,
            self._progress is not None,
            rule if self._is_primavera else None,
            deadline_date,
            self._time.lead if self._start else 0,
        )

    def _link_other_projects(self, tasks: dict[int, Task]) -> None:
        """Give each link from another project an external task, under a key that no file uses."""
        by_id = {task.id: task for task in tasks.values() if task.is_activity}
        for key, link in enumerate(self._content.choice.links, 1):
            if after := by_id.get(as_label(link.after)):
                year, month, day, hour, minute, *_ = map(
                    int, [*re.findall(r"\d+", link.event), 0, 0]
                )
                midnight = java_class("java.time.LocalDate").of(year, month, day).atStartOfDay()
                time = self._time.time(midnight.plusMinutes(60 * hour + minute))
                tasks[-key] = Task(-key, link.before, "", "external", None, time, time)
                after.relations.append(Relation(-key, link.type, 60 * link.hours))

    def _deadline(self) -> tuple[float | None, datetime | None]:
        properties = self._properties
        if self._content.may_count_back and _name(properties.getScheduleFrom()) == "FINISH":
            self.remarks.add("the project is scheduled from its finish, which is the deadline")
            finish = properties.getFinishDate()
            return self._finish_time(finish), self._finish_date(finish)
        finish = properties.getMustFinishBy()
        return self._time.time(finish), as_datetime(finish)

    def _finish_date(self, moment: Any) -> datetime | None:
        """A finish at the end of a day is written within that day."""
        end = end_of(moment, self._content.format)
        return as_datetime(moment if end == moment else end.minusMinutes(1))

    def _finish_time(self, moment: Any) -> float | None:
        return self._time.time(end_of(moment, self._content.format))

    def _id(self, task: Any) -> str:
        if self._is_ours and (id := task.getText(1)):
            return str(id)
        if self._is_primavera and (id := as_label(task.getActivityID())):
            return str(id)
        row = task.getUniqueID() if task.getID() is None else task.getID()
        row = self._content.rows.get(str(task.getUniqueID())) or row
        return f"row {row}" if self._is_ours else str(row)

    def _record(self, task: Any) -> Task:
        parent, id = task.getParentTask(), self._id(task)
        if task.getUniqueID() is None:
            raise InputError(f"the file is damaged: task {brief(task.getName())} has no unique id")
        return Task(
            int(task.getUniqueID()),
            id,
            task.getName() or "",
            self._role(task, id),
            None if parent is None else int(parent.getUniqueID()),
            self._time.time(task.getStart()),
            self._finish_time(task.getFinish()),
            is_manual=_name(task.getTaskMode()) == "MANUALLY_SCHEDULED",
            notes=task.getNotes() if self._is_ours else "",
        )

    def _role(self, task: Any, id: str) -> str:
        if task.getExternalTask():
            return "external"
        if self._is_ours and task.getText(2) == END_ID:
            return "end"
        if not task.getActive():
            self.remarks.add("inactive tasks are left out, and links run through them", id)
            return "inactive"
        if _name(task.getActivityType()) in _SPANNING_TYPES:
            sentence = (
                "level-of-effort and WBS-summary activities are left out with their resources"
            )
            self.remarks.add(sentence, id)
        elif self._is_summary(task):
            return "summary"
        elif task.getSubprojectFile():
            raise InputError(
                f"task {id} stands for the project {brief(task.getSubprojectFile())}, whose tasks "
                "are not in this file; clear its 'Link to project', and save again"
            )
        elif not (task.getName() or _is_nonzero(task.getDuration()) or task.getStart()):
            return "activity" if task.getDuration() or task.getPredecessors() else "left out"
        else:
            return "activity"
        return "left out"

    def _fill(self, task: Any, record: Task) -> None:
        if record.is_activity:
            record.state = self._state(task)
        record.dates = (as_datetime(task.getStart()), self._finish_date(task.getFinish()))
        if record.state == "finished":
            return
        self._read_constraints(task, record)
        if (
            self._content.format == recognition.MPX
            and task.getConstraintDate()
            and not record.constraints
        ):
            self.remarks.add("constraint dates without a known type are dropped", record.id)
        if self._progress and record.state == "running":
            record.resume = self._time.time(self._progress.resumption(task))
            record.is_suspended = self._progress.is_suspended(task)
            record.stop = as_datetime(self._progress.stop(task))
            if (spent := self._progress.spent(task)) is not None:
                record.spent = self._time.minutes(spent)
            record.constraints = [entry for entry in record.constraints if "START" not in entry[0]]
            if moment := self._progress.not_before(task):
                record.constraints.append(("RESUME", self._time.time(moment)))
        elif self._progress and record.is_activity:
            record.idle_since = self._time.idle_since(task.getCalendar(), task.getStart())
            record.constraints += self._project_start_for(task)
        if record.is_activity:
            record.duration = self._duration(task, record)
            if not self._progress and has_progress(task):
                self.remarks.add("progress is not used; these are planned in full", record.id)
            if _is_nonzero(task.getLevelingDelay()):
                self.remarks.add("levelling delays are dropped", record.id)
        self._assignments.read(task, record, self._is_at_remaining(task))

    def _project_start_for(self, task: Any) -> list[tuple[str, float | None]]:
        """If other work begins before the project's start, that still holds back this task."""
        start = self._properties.getStartDate()
        if start and self._start < start <= (task.getStart() or start):
            return [("START_NO_EARLIER_THAN", self._time.time(start))]
        return []

    def _is_at_remaining(self, task: Any) -> bool:
        """Whether to use the remaining duration, as Primavera does even before a task starts."""
        is_known = self._is_primavera and task.getDuration() is not None
        return is_known and (self._progress is not None or not has_progress(task))

    def _read_constraints(self, task: Any, record: Task) -> None:
        expected = None if task.getSummary() else task.getExpectedFinish()  # MPXJ rolls it up.
        stated = (
            (_name(task.getConstraintType()), task.getConstraintDate()),
            (_name(task.getSecondaryConstraintType()), task.getSecondaryConstraintDate()),
            (task.getDeadline() and "DEADLINE", task.getDeadline()),
            (expected and "EXPECTED_FINISH", expected),
            (task.getExternalLateFinish() and "EXTERNAL_LATE_FINISH", task.getExternalLateFinish()),
            (task.getExternalEarlyStart() and "EXTERNAL_START", task.getExternalEarlyStart()),
        )
        for kind, moment in stated:
            if kind and kind != "AS_SOON_AS_POSSIBLE":
                on_start = "START" in kind
                time = self._time.time(moment) if on_start else self._finish_time(moment)
                record.constraints.append((kind, time))
                record.constraint_dates[kind] = (
                    as_datetime(moment) if on_start else self._finish_date(moment)
                )

    def _duration(self, task: Any, record: Task) -> float:
        duration, begin = task.getDuration(), task.getStart()
        if self._progress and record.state == "running":
            duration, begin = self._progress.remaining(task), self._progress.resumption(task)
        elif self._is_primavera and not self._is_at_remaining(task):
            duration = task.getPlannedDuration() or duration
        first, last = record.next_start, record.finish
        span = None if first is None or last is None else last - first
        if duration is None:
            return self._without_duration(task, record, span)
        if task.getShowDurationText():
            sentence = "these tasks show text for a duration; took the one stored behind it"
            self.remarks.add(sentence, record.id)
        if (minutes := self._time.minutes(duration)) <= 0:
            return minutes
        if record.is_suspended and not self._is_primavera and span and 0 < span < minutes:
            return span  # The duration of a task of fixed duration includes its breaks.
        is_elapsed = duration.getUnits().isElapsed()
        if is_elapsed or not self._time.is_same(task.getCalendar()):
            what = "elapsed durations" if is_elapsed else "durations on another calendar"
            self.remarks.add(f"{what} {_AS_SPANNED}", record.id)
            calendar = None if is_elapsed else task.getCalendar()
            spanned = self._time.spanned(minutes, calendar, begin)
            return spanned or self._time.on_average(minutes, calendar)
        if span and abs(span - minutes) > TOLERANCE and (self._progress or not has_progress(task)):
            if self._follows_resources(task):
                self.remarks.add(f"durations on a resource's calendar {_AS_SPANNED}", record.id)
                return span
            if span > minutes and self._content.format != recognition.MPX:
                sentence = "tasks whose dates span more than their duration run without a break"
                self.remarks.add(sentence, record.id)
        return minutes

    def _without_duration(self, task: Any, record: Task, span: float | None) -> float:
        if task.getMilestone():
            return 0
        if span is None:
            raise InputError("it has no duration that can be read, and no start and finish")
        self.remarks.add(
            "tasks without a duration last from their start to their finish", record.id
        )
        return span

    def _follows_resources(self, task: Any) -> bool:
        if self._is_primavera and _name(task.getActivityType()) != "RESOURCE_DEPENDENT":
            return False
        return self._assignments.has_other_calendar(task)

    def _relation(self, relation: Any, before: Task, after: Task) -> Relation:
        type = "".join(word[0] for word in _name(relation.getType()).split("_"))
        lag, link = relation.getLag(), f"{before.id} → {after.id}"
        if not _is_nonzero(lag) or "left out" in (before.role, after.role):
            return Relation(before.key, type, 0)
        remarks = Remarks() if after.state == "finished" else self.remarks
        if "PERCENT" in _name(lag.getUnits()):
            remarks.add("percentage lags are fixed at the file's durations", link)
            is_whole = before.is_activity and before.state == "open"
            length = before.duration if is_whole else _span(before)
            return Relation(before.key, type, float(lag.getDuration()) / 100 * length)
        minutes = self._time.minutes(lag)
        calendar = None if lag.getUnits().isElapsed() else self._lag_calendar(relation)
        if calendar is None or not self._time.is_same(calendar):
            what = "elapsed lags" if calendar is None else "lags on another calendar"
            remarks.add(f"{what} {_AS_SPANNED}", link)
            task = relation.getPredecessorTask()
            moment = task.getFinish() if type[0] == "F" else task.getStart()
            minutes = self._time.spanned(minutes, calendar, moment)
        return Relation(before.key, type, minutes)

    def _lag_calendar(self, relation: Any) -> Any:
        """A lag's calendar, or None for elapsed time. MS Project uses the successor's."""
        rule = _name(self._properties.getRelationshipLagCalendar())
        if self._is_primavera and rule == "TWENTY_FOUR_HOUR":
            return None
        calendar = None
        if not self._is_primavera or rule == "SUCCESSOR":
            calendar = relation.getSuccessorTask().getCalendar()
        elif rule == "PREDECESSOR":
            calendar = relation.getPredecessorTask().getCalendar()
        return calendar or self._project.getDefaultCalendar() or self._time.calendar


def _span(task: Task) -> float:
    return 0 if task.start is None or task.finish is None else task.finish - task.start
