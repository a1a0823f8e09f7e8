"""Activities and projects. Both check themselves when they are built."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from graphlib import CycleError, TopologicalSorter
from typing import TypeGuard, cast

from formulation import input_limits
from formulation.breakdowns import Breakdown, BreakdownLike, checked_breakdowns, mean_slowdown
from formulation.calendars import Calendar
from formulation.durations import KINDS, LEVELS, Constant, Duration, Samples, check_scenarios
from formulation.errors import InputError, brief, label, located, number, text, whole_number
from formulation.frozen import FrozenDict, set_fields
from formulation.link import Link
from formulation.scipy_durations import Distribution, from_scipy, is_distribution

DEFAULT_PENALTY = 1000
HOLDING_LAG = -0.001
"""The lag of a holding link. It frees no whole start, and keeps the link off the critical path."""
_NO_BREAKDOWNS = FrozenDict[Breakdown]()


def _amounts(given: object, what: str) -> FrozenDict[float]:
    if not isinstance(given, Mapping):
        raise InputError(f"each {what} needs a resource name, as in {{'crew': 4}}: {brief(given)}")
    return FrozenDict(
        (
            label(resource, "a resource name"),
            number(units, f"the {what} for {brief(resource)}", input_limits.MAX_CAPACITY),
        )
        for resource, units in given.items()
    )


def _duration(given: object) -> Duration:
    if isinstance(given, KINDS):
        return cast(Duration, given)
    return from_scipy(given) if is_distribution(given) else Constant(cast(float, given))


def _links(given: Iterable[Link]) -> list[Link]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"links must be a list, not {brief(given)}")
    links = list(given)
    for link in links:
        if not isinstance(link, Link):
            raise InputError(f"expected a Link, not {brief(link)}")
    return list(dict.fromkeys(links))


@dataclass(frozen=True, init=False)
class Activity:
    """A piece of work.

    Args:
        id: Unique within the project.
        duration: A `Duration`, a number for a constant one, or what `from_scipy` takes.
        weight: The cost of each period that the activity starts late.
        demand: The units of each resource that it holds while it runs.
        predecessors: Ids of the activities that must finish first.
        name: A label for people.
        links: Links of any type and lag. Plain finish-start ones are moved to `predecessors`.
        release: The earliest planned start.
        planning: The periods that a plan leaves for it; by default its shortest duration.
        due: Each period that its planned finish lies past this time costs the project's penalty.
            If the deadline is hard, so is this.
    """

    id: str
    duration: Duration
    weight: float
    demand: Mapping[str, float]
    predecessors: tuple[str, ...]
    name: str
    # Older pickles lack the later fields, and find these defaults.
    links: tuple[Link, ...] = ()
    release: float = 0
    planning: int | None = None
    due: float | None = None

    def __init__(
        self,
        id: str | int,
        duration: Duration | float | Distribution,
        weight: float = 1,
        demand: Mapping[str, float] | None = None,
        predecessors: Iterable[str | int] = (),
        name: str = "",
        *,
        links: Iterable[Link] = (),
        release: float = 0,
        planning: int | None = None,
        due: float | None = None,
    ) -> None:
        set_fields(self, id=label(id, "an activity's id"))
        with located(f"activity {brief(self.id)}"):
            if isinstance(predecessors, str | Mapping) or not isinstance(predecessors, Iterable):
                raise InputError(f"predecessors must be a list of ids, not {brief(predecessors)}")
            links = _links(links)
            predecessors = [*predecessors, *(link.predecessor for link in links if link.is_plain)]
            if planning is not None:
                planning = whole_number(planning, "the planning duration", input_limits.MAX_HORIZON)
            set_fields(
                self,
                duration=_duration(duration),
                weight=number(weight, "the weight", input_limits.MAX_WEIGHT),
                demand=_amounts({} if demand is None else demand, "demand"),
                predecessors=tuple(dict.fromkeys(label(p, "a predecessor") for p in predecessors)),
                name=text(name, "the name"),
                links=tuple(link for link in links if not link.is_plain),
                release=number(release, "the release", input_limits.MAX_HORIZON),
                planning=planning,
                due=None if due is None else number(due, "the due date", input_limits.MAX_HORIZON),
            )
            if any(link.predecessor == self.id for link in self.links):
                raise InputError("it has a link to itself")
            if planning and self.is_milestone:
                raise InputError(
                    f"it never takes any time, so its planning duration cannot be {planning}"
                )

    @property
    def all_links(self) -> tuple[Link, ...]:
        """The links, with the predecessors among them."""
        return (*map(Link, self.predecessors), *self.links)

    @property
    def linked_ids(self) -> tuple[str, ...]:
        """Each activity that this one has a link from, predecessors included."""
        return tuple(
            dict.fromkeys((*self.predecessors, *(link.predecessor for link in self.links)))
        )

    @property
    def planned_length(self) -> int:
        """The periods from its planned start to its planned finish."""
        return self.duration.planning if self.planning is None else self.planning

    @property
    def is_milestone(self) -> bool:
        """A milestone takes no time at any level, and holds no resource whatever it demands."""
        return self.duration.longest == 0


@dataclass(frozen=True, init=False)
class Project:
    """Activities that share renewable resources under a deadline.

    Args:
        activities: In any order. The start and end dummies are implicit.
        resources: The capacity of each resource.
        deadline: The period by which the end should be planned; with a calendar, or a date.
        penalty: The cost of each period planned past the deadline or a due date. None makes them
            all hard.
        end_weight: The cost of each period that the project ends later than planned.
        name: A label for people.
        calendar: Translates periods into dates.
        confidence: The belief with which the planned end must hold, above 0 and at most 1. With
            0.8, a plan is valid only if everything finishes by its planned end at level 80 of 99.
        cvar: Average the delays over the worst levels only: 0.9 leaves the 10 above level 89.1.
        breakdowns: For each resource whose units fail, a `Breakdown`.
        notes: What `read` assumed or dropped, for a report. Like `assumed_deadline`, they are no
            part of the problem, and are neither compared nor written to a file.
        assumed_deadline: The deadline that `read` derived, if the project came without one.
        under_way: The ids of running activities that `read` holds in place by a due date. It only
            changes how that due date is shown, and is not written to a file either.
    """

    activities: tuple[Activity, ...]
    resources: Mapping[str, float]
    deadline: float
    penalty: float | None
    end_weight: float
    name: str
    calendar: Calendar | None = None
    confidence: float | None = None
    cvar: float = 0
    breakdowns: Mapping[str, Breakdown] = _NO_BREAKDOWNS
    notes: tuple[str, ...] = field(default=(), compare=False)
    assumed_deadline: float | None = field(default=None, compare=False)
    under_way: frozenset[str] = field(default=frozenset(), compare=False)

    def __init__(
        self,
        activities: Iterable[Activity],
        resources: Mapping[str, float] | None = None,
        *,
        deadline: float | date | str,
        penalty: float | None = DEFAULT_PENALTY,
        end_weight: float = 1,
        name: str = "",
        calendar: Calendar | None = None,
        confidence: float | None = None,
        cvar: float | None = 0,
        breakdowns: Mapping[str, BreakdownLike] | None = None,
        notes: Iterable[str] = (),
        assumed_deadline: float | None = None,
        under_way: Iterable[str] = (),
    ) -> None:
        if calendar is not None and not isinstance(calendar, Calendar):
            raise InputError(f"expected a Calendar, not {brief(calendar)}")
        if is_date(deadline):
            deadline = calendar_for(calendar, "the deadline").period_after(deadline, "the deadline")
        if penalty is not None:
            penalty = number(penalty, "the penalty", input_limits.MAX_PENALTY)
        set_fields(
            self,
            activities=tuple(activities),
            resources=_amounts({} if resources is None else resources, "capacity"),
            deadline=number(deadline, "the deadline", input_limits.MAX_HORIZON),
            penalty=penalty,
            end_weight=number(end_weight, "the end weight", input_limits.MAX_WEIGHT),
            name=text(name, "the project's name"),
            calendar=calendar,
            confidence=None if confidence is None else checked_confidence(confidence),
            cvar=0 if cvar is None else checked_cvar(cvar),
        )
        if isinstance(notes, str) or not isinstance(notes, Iterable):
            raise InputError(f"notes must be a list, not {brief(notes)}")
        if assumed_deadline is not None:
            assumed_deadline = number(assumed_deadline, "the assumed deadline", math.inf)
        set_fields(self, notes=tuple(map(str, notes)), assumed_deadline=assumed_deadline)
        set_fields(self, under_way=frozenset(under_way))
        breakdowns = {} if breakdowns is None else breakdowns
        set_fields(self, breakdowns=checked_breakdowns(breakdowns, self.resources))
        _check_size(self)
        _check_samples(self)
        _check_references(self)
        precedence_order(self)

    @property
    def scenarios(self) -> int | None:
        """The number of scenarios; None if the durations are given by belief levels."""
        sampled = (a.duration for a in self.activities if isinstance(a.duration, Samples))
        return next((len(duration.values) for duration in sampled), None)

    @property
    def holding_links(self) -> dict[tuple[str, str], list[str]]:
        """The pairs of ids whose link protects work under way, each with the resources shared.

        They are known by their form, which a file keeps: start-to-start with a lag of -0.001, from
        an activity with a due date to one that uses one of its resources.
        """
        dated = {a.id: a.demand for a in self.activities if a.due is not None}
        return {
            (link.predecessor, activity.id): shared
            for activity in self.activities
            for link in activity.links
            if (link.type, link.lag) == ("SS", HOLDING_LAG)
            if (held := dated.get(link.predecessor))
            if (shared := [name for name in held if held[name] and activity.demand.get(name)])
        }

    @property
    def confidence_level(self) -> int | None:
        """The level, from 1 to 99, at which the planned end must hold; None if it need not."""
        if self.confidence is None:
            return None
        return max(1, math.ceil(round(LEVELS * self.confidence, 9)))

    @property
    def confidence_quantum(self) -> float:
        """The part of a period in which times are counted when the confidence is tested."""
        return 2.0 ** max(-32, longest_length(self).bit_length() - 48)

    @property
    def digest(self) -> str:
        """32 hexadecimal digits that are the same for all projects that pose the same problem.

        Names, the calendar and the order of the activities play no part.
        """
        from formulation.describing.digest import problem_digest  # `--help` does without it.

        return problem_digest(self)

    def _repr_html_(self) -> str:
        from formulation.describing.html_display import project_html

        return project_html(self)

    def __repr__(self) -> str:
        return (
            f"<Project {self.name!r}: {len(self.activities)} activities, "
            f"{len(self.resources)} resources, deadline {self.deadline}>"
        )


def is_date(value: object) -> TypeGuard[date | str]:
    """Whether a time is meant as a date, and not as a number of periods."""
    return isinstance(value, date) or (
        isinstance(value, str) and bool(re.search(r"\d[-/.]\d+[-/.]\d", value))
    )


def calendar_for(calendar: Calendar | None, what: str) -> Calendar:
    """The calendar that a date needs."""
    if calendar is None:
        raise InputError(f"{what} is a date, so the project needs a calendar or a start date")
    return calendar


def checked_confidence(confidence: object) -> float:
    """A belief above 0 and at most 1."""
    value = number(confidence, "the confidence", math.inf, -math.inf)
    if not 0 < value <= 1:
        raise InputError(
            f"the confidence is a belief above 0 and at most 1, such as 0.8 for 80 %, not {value:g}"
        )
    return value


def checked_cvar(cvar: object) -> float:
    """A belief from 0 to below 1."""
    value = number(cvar, "cvar", math.inf, -math.inf)
    if not 0 <= value < 1:
        raise InputError(
            f"cvar is a belief from 0 to below 1, such as 0.9 for the worst tenth, not {value:g}"
        )
    return value


def check_counts(activities: int, resources: int) -> None:
    """Refuse a project that is too large. Readers call this before they build one."""
    for count, most, what in (
        (activities, input_limits.MAX_ACTIVITIES, "activities"),
        (resources, input_limits.MAX_RESOURCES, "resources"),
    ):
        if count > most:
            raise InputError(
                f"{count:,} {what} are above the limit of {most:,}, which holds for every "
                f"method; merge {what} or split the project"
            )


def _check_size(project: Project) -> None:
    if not project.activities:
        raise InputError("a project needs at least one activity")
    for activity in project.activities:
        if not isinstance(activity, Activity):
            raise InputError(f"expected an Activity, not {brief(activity)}")
    check_counts(len(project.activities), len(project.resources))
    horizon = sum(_longest(project, activity) for activity in project.activities)
    if horizon > input_limits.MAX_HORIZON:
        longest = max(project.activities, key=lambda activity: _longest(project, activity))
        what = "durations and repairs" if project.breakdowns else "durations"
        raise InputError(
            f"the {what} add up to {horizon:.3g} periods, above the limit of "
            f"{input_limits.MAX_HORIZON:g} (the longest is activity {brief(longest.id)}); "
            "use a coarser time unit"
        )
    if (horizon := longest_length(project)) > input_limits.MAX_HORIZON + len(project.activities):
        raise InputError(
            f"the durations, lags and releases add up to {horizon:.3g} periods, above the limit of "
            f"{input_limits.MAX_HORIZON:g}; check the lags, or use a coarser time unit"
        )


def _longest(project: Project, activity: Activity) -> float:
    longest = activity.duration.longest
    return longest and longest * mean_slowdown(activity.demand, project.breakdowns)


def longest_length(project: Project) -> int:
    """The periods that all activities take in a row, at their longest and with their lags."""
    return max(math.ceil(activity.release) for activity in project.activities) + sum(
        max(a.planned_length, math.ceil(_longest(project, a)))
        + max([0, *(math.ceil(link.lag) for link in a.links)])
        for a in project.activities
    )


def refuse_scenarios(project: Project) -> None:
    """Refuse scenarios for a project whose confidence or cvar needs ordered levels."""
    refuse_with_scenarios(project.confidence, project.cvar)


def refuse_with_scenarios(confidence: float | None, cvar: float | None) -> None:
    """Refuse either option, where there are scenarios."""
    if what := "a confidence" if confidence else "cvar" if cvar else "":
        raise InputError(
            f"{what} cannot be used with scenarios: it picks levels at which all durations are "
            "long together, and scenarios have no such order. Plan at the levels, and simulate "
            "that plan to see how it does with independent durations"
        )


def _check_samples(project: Project) -> None:
    if (count := project.scenarios) is None:
        return
    refuse_scenarios(project)
    check_scenarios(count, len(project.activities))
    for activity in project.activities:
        duration = activity.duration
        has = len(duration.values) if isinstance(duration, Samples) else None
        if has != count and not isinstance(duration, Constant):
            found = f"is {type(duration).__name__.lower()}" if has is None else f"has {has}"
            raise InputError(
                f"activity {brief(activity.id)}: the project has {count} scenarios, so its "
                f"duration must have as many samples or be constant, but it {found}"
            )


def _check_references(project: Project) -> None:
    ids: set[str] = set()
    for activity in project.activities:
        if activity.id in ids:
            raise InputError(f"activity {brief(activity.id)}: duplicate id")
        ids.add(activity.id)
    for activity in project.activities:
        with located(f"activity {brief(activity.id)}"):
            for predecessor in activity.linked_ids:
                if predecessor not in ids:
                    raise InputError(f"unknown predecessor {brief(predecessor)}")
            for resource, units in activity.demand.items():
                if resource not in project.resources:
                    raise InputError(f"unknown resource {brief(resource)}")
                if units > project.resources[resource] and not activity.is_milestone:
                    raise InputError(
                        f"its demand of {units} for {brief(resource)} is above the capacity "
                        f"of {project.resources[resource]}"
                    )


def holding_link(held: str) -> Link:
    """The link from work under way that `Project.holding_links` knows."""
    return Link(held, "SS", HOLDING_LAG)


def precedence_order(project: Project) -> list[Activity]:
    """The activities, each after its predecessors. The order of the input plays no part."""
    by_id = {activity.id: activity for activity in project.activities}
    sorter = TopologicalSorter({id: activity.linked_ids for id, activity in by_id.items()})
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = " -> ".join(error.args[1])
        what = "links" if any(by_id[id].links for id in error.args[1]) else "predecessors"
        raise InputError(f"the {what} form a cycle: {cycle}") from None
    order: list[Activity] = []
    while ready := sorted(sorter.get_ready(), key=lambda id: (len(id), id)):
        order += [by_id[id] for id in ready]
        sorter.done(*ready)
    return order
