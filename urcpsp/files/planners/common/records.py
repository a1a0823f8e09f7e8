"""What a planner's file says, in plain Python.

Times and lengths are minutes of work on the project's calendar, and times count from its start.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from formulation import Calendar, InputError
from formulation.errors import brief

TOLERANCE = 0.11
"""Times that differ by fewer minutes count as equal. MS Project stores tenths of a minute."""

State = Literal["open", "running", "finished"]
"""How far a task has come. All are open if the progress is not used."""


def in_periods(minutes: float, period: float) -> float:
    """Minutes as periods of `period` minutes, snapped to a whole number within `TOLERANCE`."""
    whole = round(minutes / period)
    return whole if abs(minutes - whole * period) < TOLERANCE else round(minutes / period, 9)


@dataclass(frozen=True)
class Relation:
    """A link into a task, from the task with the key `predecessor`."""

    predecessor: int
    type: str
    lag: float


@dataclass
class Task:
    """A row of the file: an `activity`, `summary`, `external`, `inactive`, `left out`, or `end`.

    The end is that of a plan that we wrote. The duration of a running task is what is left of it.
    """

    key: int
    id: str
    name: str
    role: str
    parent: int | None
    start: float | None
    finish: float | None
    duration: float = 0
    is_manual: bool = False
    notes: str = ""
    relations: list[Relation] = field(default_factory=list)
    constraints: list[tuple[str, float | None]] = field(default_factory=list)
    """By the names of MPXJ's ConstraintType, or DEADLINE, EXTERNAL_START and the like."""
    demand: dict[str, float] = field(default_factory=dict)
    state: State = "open"
    resume: float | None = None
    """When the rest of a running task begins in the file's dates."""
    is_suspended: bool = False
    idle_since: float | None = None
    """When its own calendar last worked before its start, if ours has worked a day since."""
    dates: tuple[datetime | None, datetime | None] = (None, None)
    """The start and the finish as the file states them."""
    constraint_dates: dict[str, datetime | None] = field(default_factory=dict)
    """By kind, as the file states them."""
    stop: datetime | None = None
    """Up to when a running task's work is recorded, if the file says so."""
    spent: float | None = None
    """How long a running task has been worked on, if the file says so."""

    @property
    def is_activity(self) -> bool:
        """Whether it is work, finished or not."""
        return self.role == "activity"

    @property
    def next_start(self) -> float | None:
        """When the work that is left begins in the file's dates."""
        return self.resume if self.state == "running" else self.start


@dataclass
class Schedule:
    """A whole file. Without a start date it has no calendar."""

    title: str
    subject: str
    day: float
    """The minutes of a working day."""
    calendar: Calendar | None
    deadline: float | None
    tasks: dict[int, Task]
    capacities: dict[str, float | None]
    own_start: float
    """The start from which the file's dates were scheduled. It is 0 unless the start was moved."""
    is_under_way: bool = False
    """Whether progress was read, so that times count from the data date."""
    out_of_sequence: str | None = None
    """Primavera's rule for progress out of sequence, by its name in MPXJ."""
    deadline_date: datetime | None = None
    lead: float = 0
    """The minutes of the first working day that lie before period 0."""

    def minutes_of(self, unit: str) -> float:
        """The length of a period, which after `refine` is a part such as `1/10 day`."""
        part, _, unit = unit.rpartition(" ")
        if unit not in ("day", "hour"):
            raise InputError(f"a planner's file is read in the unit day or hour, not {brief(unit)}")
        return (self.day if unit == "day" else 60) / int(part.removeprefix("1/") or 1)
