"""Have MPXJ write a plan's layout as MS Project XML."""

from __future__ import annotations

import re
from datetime import date, datetime
from typing import Any

from formulation.calendars import WEEKDAYS
from urcpsp.files.planners.common.marks import END_ID
from urcpsp.files.planners.conversion.layout import Clock, Done, Layout, Row
from urcpsp.files.planners.jvm.java import java_class, mpxj_class

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
"""The characters that XML cannot hold. They are written as spaces."""
_TYPES = {"FS": "FINISH_START", "SS": "START_START", "FF": "FINISH_FINISH", "SF": "START_FINISH"}
"""MPXJ's name for each link type."""
_DO_NOT_LEVEL = 1000
"""The priority at which MS Project's resource levelling leaves a task in place."""


def xml_of(layout: Layout) -> bytes:
    """The content of the file."""
    project = mpxj_class("ProjectFile")()
    _describe(project, layout)
    resources = {name: _resource(project, name, units) for name, units in layout.capacities.items()}
    tasks = {row.id: _task(project, row, layout.clock) for row in layout.rows}
    for row in layout.rows:
        for name, units in row.demand.items():
            _assign(tasks[row.id], resources[name], units, row)
        for link in row.links:
            relation = mpxj_class("Relation$Builder")().predecessorTask(tasks[link.predecessor])
            relation.type(mpxj_class("RelationType").valueOf(_TYPES[link.type]))
            tasks[row.id].addPredecessor(relation.lag(_length(link.lag, layout.clock)))
    stream = java_class("java.io.ByteArrayOutputStream")()
    mpxj_class("mspdi.MSPDIWriter")().write(project, stream)
    return bytes(stream.toByteArray())


def _text(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _moment(moment: datetime) -> Any:
    return java_class("java.time.LocalDateTime").parse(moment.isoformat())


def _day(day: date) -> Any:
    return java_class("java.time.LocalDate").parse(day.isoformat())


def _time_of_day(minutes: int) -> Any:
    return java_class("java.time.LocalTime").of(minutes // 60 % 24, minutes % 60)


def _length(minutes: float, clock: Clock | None = None) -> Any:
    """In the plan's unit if it is a whole number of those, since MS Project shows it that way."""
    units, duration = mpxj_class("TimeUnit"), mpxj_class("Duration")
    if clock is None or minutes % clock.unit_minutes:
        return duration.getInstance(float(minutes), units.MINUTES)
    unit = units.DAYS if clock.unit == "day" else units.HOURS
    return duration.getInstance(minutes / clock.unit_minutes, unit)


def _describe(project: Any, layout: Layout) -> None:
    clock, properties = layout.clock, project.getProjectProperties()
    integer = java_class("java.lang.Integer")
    project.setDefaultCalendar(_calendar(project, clock))
    properties.setProjectTitle(_text(layout.title))
    properties.setSubject(str(layout.mark))
    begun = (row.done.start for row in layout.rows if row.done)
    properties.setStartDate(_moment(min([clock.moment(0), *begun])))
    if layout.status_date:
        properties.setStatusDate(_moment(layout.status_date))
    properties.setMinutesPerDay(integer(clock.day))
    properties.setMinutesPerWeek(integer(clock.day * len(clock.calendar.weekdays)))
    properties.setDefaultStartTime(_time_of_day(clock.shifts[0][0]))
    properties.setDefaultEndTime(_time_of_day(clock.shifts[-1][1]))
    properties.setNewTasksAreManual(False)
    for field, alias in (("TEXT1", "urcpsp id"), ("TEXT2", "urcpsp role")):
        project.getCustomFields().getOrCreate(mpxj_class("TaskField").valueOf(field)).setAlias(
            alias
        )


def _calendar(project: Any, clock: Clock) -> Any:
    calendar = project.addCalendar()
    calendar.setName("Standard")
    for name, weekday in zip(WEEKDAYS, java_class("java.time.DayOfWeek").values(), strict=True):
        is_worked = name in clock.calendar.weekdays
        calendar.setWorkingDay(weekday, is_worked)
        hours = calendar.addCalendarHours(weekday)
        if is_worked:
            for shift in clock.shifts:
                hours.add(mpxj_class("LocalTimeRange")(*map(_time_of_day, shift)))
    for holiday in clock.calendar.holidays:
        calendar.addCalendarException(_day(holiday))
    return calendar


def _percent(units: float) -> Any:
    return java_class("java.lang.Double")(units * 100.0)


def _resource(project: Any, name: str, units: float) -> Any:
    resource, dates = project.addResource(), mpxj_class("common.LocalDateTimeHelper")
    resource.setName(name)
    always = mpxj_class("Availability")(dates.START_DATE_NA, dates.END_DATE_NA, _percent(units))
    resource.getAvailability().add(always)
    return resource


def _task(project: Any, row: Row, clock: Clock) -> Any:
    """Add a task with `start no earlier than`, so that only a late predecessor moves it."""
    task = project.addTask()
    task.setName(_text(row.name))
    task.setText(*((2, END_ID) if row.id is None else (1, row.id)))
    task.setType(mpxj_class("TaskType").FIXED_DURATION)
    task.setEffortDriven(False)
    task.setEstimated(False)
    task.setPriority(mpxj_class("Priority").getInstance(_DO_NOT_LEVEL))
    spent = row.done.minutes if row.done else 0
    task.setMilestone(not (spent + row.minutes))
    task.setDuration(_length(spent + row.minutes, clock))
    task.setRemainingDuration(_length(row.minutes, clock))
    task.setActualDuration(_length(spent, clock))
    _place(task, row, sum(row.demand.values()))
    if row.done:
        task.setPercentageComplete(_percent(_share(row, row.done)))
    else:
        task.setConstraintType(mpxj_class("ConstraintType").START_NO_EARLIER_THAN)
        task.setConstraintDate(_moment(row.start))
    if row.deadline:
        task.setDeadline(_moment(row.deadline))
    if row.notes:
        task.setNotes("\n".join(row.notes))
    return task


def _share(row: Row, done: Done) -> float:
    """The part that is complete. MS Project stores whole per cent, and 100 means finished."""
    return (
        1 if done.is_all else min(0.99, round(done.minutes / (done.minutes + row.minutes or 1), 2))
    )


def _place(entry: Any, row: Row, units: float) -> None:
    """The dates and the work of a task or an assignment."""
    done = row.done
    entry.setStart(_moment(done.start if done else row.start))
    entry.setFinish(_moment(row.finish))
    entry.setWork(_length(units * (row.minutes + (done.minutes if done else 0))))
    entry.setRemainingWork(_length(units * row.minutes))
    if done:
        entry.setActualStart(_moment(done.start))
        entry.setActualWork(_length(units * done.minutes))
        entry.setStop(_moment(done.stop))
        entry.setResume(_moment(done.stop if done.is_all else row.start))
        if done.is_all:
            entry.setActualFinish(_moment(row.finish))


def _assign(task: Any, resource: Any, units: float, row: Row) -> None:
    assignment = task.addResourceAssignment(resource)
    assignment.setUnits(_percent(units))
    _place(assignment, row, units)
