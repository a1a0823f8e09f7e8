"""The resources that tasks hold, and their capacities."""

from __future__ import annotations

from typing import Any

from formulation.errors import UNPRINTABLE, brief
from formulation.input_limits import MAX_LABEL_LENGTH
from urcpsp.files.planners.common.records import Task
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.jvm.availability import availability_of, levels_between
from urcpsp.files.planners.jvm.working_time import WorkingTime


def as_label(text: str | None) -> str:
    """Text that can be an id or a resource's name, with room for a number after it."""
    return UNPRINTABLE.sub(" ", text or "")[: MAX_LABEL_LENGTH - 20].strip()


def _resource_of(assignment: Any) -> Any:
    """An assignment's resource, or Primavera's unfilled role. MS Project's blank one is none."""
    resource = assignment.getResource() or assignment.getRole()
    is_blank = resource is None or (resource.getUniqueID() == 0 and not resource.getName())
    return None if is_blank else resource


def _is_renewable(resource: Any) -> bool:
    return str(resource.getType().name()) in ("WORK", "NON_LABOR") and not resource.getBudget()


class Assignments:
    """Reads tasks' demands, and keeps the capacities of the resources that occur in them."""

    def __init__(self, time: WorkingTime, remarks: Remarks) -> None:
        self._time, self._remarks = time, remarks
        self._names: dict[Any, str] = {}
        self.capacities: dict[str, float | None] = {}

    def has_other_calendar(self, task: Any) -> bool:
        """Whether a resource of the task works at other times than the project."""
        resources = filter(None, map(_resource_of, task.getResourceAssignments()))
        return any(_is_renewable(r) and not self._time.is_same(r.getCalendar()) for r in resources)

    def read(self, task: Any, record: Task, is_remaining: bool) -> None:
        """Fill in the demand of an activity. Primavera's remaining duration has its own units."""
        for assignment in task.getResourceAssignments():
            if (resource := _resource_of(assignment)) is None:
                continue
            if not _is_renewable(resource):
                sentence = "material, cost and budget resources are left out"
                self._remarks.add(sentence, brief(resource.getName()))
            elif record.role != "activity":
                self._remarks.add("the resources of summaries are left out", record.id)
            elif record.duration and (units := self._units(assignment, record, is_remaining)):
                name = self._name(resource)
                record.demand[name] = round(record.demand.get(name, 0) + units, 9)

    def _units(self, assignment: Any, record: Task, is_remaining: bool) -> float:
        remaining = assignment.getRemainingUnits() if is_remaining else None
        percent = remaining or assignment.getUnits()
        units = 1.0 if percent is None else float(percent) / 100
        work = assignment.getWork()
        if record.state == "running":
            work, done = assignment.getRemainingWork(), assignment.getActualWork()
            if work is not None and not work.getDuration() and done and done.getDuration():
                return 0  # This resource has done its part.
        minutes = 0 if work is None else self._time.minutes(work)
        if minutes and abs(minutes - units * record.duration) > 0.01 * minutes + 1:
            self._remarks.add(
                "resources are held at their units for the whole task, although the file's "
                "work is another amount (a contour, a delay or overtime), in",
                record.id,
            )
        return units

    def _name(self, resource: Any) -> str:
        if resource not in self._names:
            name = as_label(resource.getName()) or "resource"
            while name in self.capacities:
                name += f" #{resource.getUniqueID()}"
                self._remarks.add("resources that share a name got their unique id", brief(name))
            self._names[resource], self.capacities[name] = name, self._capacity(resource, name)
            if not self._time.is_same(resource.getCalendar()):
                sentence = "resource calendars are dropped; these work when the project does"
                self._remarks.add(sentence, brief(name))
        return self._names[resource]

    def _capacity(self, resource: Any, name: str) -> float | None:
        """A resource's capacity. MPXJ's Max Units is not used, since it depends on today's date."""
        if not (rows := availability_of(resource)):
            return None
        levels = levels_between(rows, self._time.start, self._time.horizon)
        most = max(units for _, units in levels) or max(row.units for row in rows)
        for moment, units in levels:
            if units != most:
                self._remarks.add(
                    "availability that changes with time is taken at its highest throughout",
                    f"{brief(name)} ({most:g}, but {units:g} from {moment.toLocalDate()})",
                )
                break
        return round(most, 9)
