"""Lay a plan out as the rows of an MS Project file, which keeps its starts when it recalculates."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import replace
from datetime import date

from formulation import Activity, Calendar, InputError, Link, Plan, Project
from formulation.errors import brief
from formulation.project import holding_link, precedence_order
from urcpsp.files.planners.common.marks import Mark, hand_over_line
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.layout import Clock, Layout, Row


def lay_out(plan: Plan, project: Project, remarks: Remarks, lead: float = 0) -> Layout:
    """The rows of a plan for this project, whose period 0 is `lead` minutes into its day."""
    if (calendar := project.calendar) is None:
        calendar = Calendar(date.today())
        remarks.add(
            f"the project has no calendar, so its periods are written as working days from "
            f"{calendar.day_of(0)}; give a start date to choose the day"
        )
    builder = _RowBuilder(plan, project, Clock(calendar, lead), remarks)
    by_id = {activity.id: builder.row(activity) for activity in precedence_order(project)}
    rows = [by_id[activity.id] for activity in project.activities]
    if plan.end is not None:
        rows.append(builder.end_row(plan.end, rows))
    mark = Mark(calendar.period, None if plan.flow is None else len(plan.flow))
    capacities = {builder.names[name]: units for name, units in project.resources.items()}
    return Layout(project.name, mark, builder.clock, capacities, rows)


def _resource_names(project: Project, remarks: Remarks) -> dict[str, str]:
    """MS Project keeps commas and square brackets for its lists of resources and units."""
    names, taken = {}, set(project.resources)
    for name in project.resources:
        names[name] = plain = re.sub(r"[\[\]]", " ", name.replace(",", ";"))
        if plain != name:
            plain = plain.strip() or "resource"
            free = (f"{plain} #{k}" if k > 1 else plain for k in range(1, len(taken) + 2))
            names[name] = next(other for other in free if other not in taken)
            taken.add(names[name])
            remarks.add(
                "MS Project allows no comma or square bracket in a resource's name, so these are "
                "renamed",
                f"{brief(name)} to {brief(names[name])}",
            )
    return names


class _RowBuilder:
    def __init__(self, plan: Plan, project: Project, clock: Clock, remarks: Remarks) -> None:
        self._starts, self._project, self.clock, self._remarks = (
            plan.starts,
            project,
            clock,
            remarks,
        )
        self._lengths = {activity.id: activity.planned_length for activity in project.activities}
        self._holding = project.holding_links
        self.names = _resource_names(project, remarks)
        self._rows: dict[str, Row] = {}
        self._givers: dict[str, list[str]] = defaultdict(list)
        self._lines: dict[str, list[str]] = defaultdict(list)
        for position, hand_over in enumerate(plan.flow or (), 1):
            self._givers[hand_over.taker].append(hand_over.giver)
            self._lines[hand_over.taker].append(hand_over_line(position, hand_over))

    def _is_holding(self, link: Link, id: str) -> bool:
        return (link.predecessor, id) in self._holding and link == holding_link(link.predecessor)

    def _start_allowed(self, link: Link, length: int) -> float:
        before = link.predecessor
        event = self._starts[before] + self._lengths[before] * link.from_finish
        return event + link.lag - length * link.to_finish

    def _timed(self, id: str | None, name: str, start: int, links: list[Link]) -> Row:
        """Lags are rounded down to minutes, so that they cannot push a start."""
        length, period = 0 if id is None else self._lengths[id], self.clock.period
        earliest = max([0, *(self._start_allowed(link, length) for link in links)])
        if start < earliest - 1e-6:
            what = "the end" if id is None else f"activity {brief(id)}"
            raise InputError(
                f"MS Project would not keep this plan: {what} is planned at {start}, but its "
                f"links and hand-overs allow {earliest:g} at the earliest"
            )
        begin = self.clock.moment(start, is_finish=id is None)
        finish = self.clock.moment(start + length, is_finish=True) if length else begin
        links = [replace(link, lag=math.floor(link.lag * period + 1e-6)) for link in links]
        return Row(id, name, begin, finish, length * period, links)

    def row(self, activity: Activity) -> Row:
        """An activity's row. MS Project allows one link per pair, so the tightest is kept."""
        id = activity.id
        own = [link for link in activity.all_links if not self._is_holding(link, id)]
        links = [*own, *map(Link, self._givers[id])]
        links.sort(key=lambda link: self._start_allowed(link, activity.planned_length))
        kept = list({link.predecessor: link for link in links}.values())
        row = self._timed(id, activity.name or id, self._starts[id], kept)
        self._rows[id], row.notes = row, self._lines[id]
        if activity.due is not None and id not in self._project.under_way:
            row.deadline = self.clock.limit(activity.due)
        if not row.minutes:
            self._place_milestone(activity, row)
        self._assign(activity, row)
        for giver in self._givers[id]:
            if Link(giver) not in kept:
                self._remarks.add(
                    "MS Project allows one link between two tasks, so a tighter link stands for "
                    "the finish-start link of these hand-overs, which are in the tasks' notes",
                    f"{giver} → {id}",
                )
        for link in own:
            if link not in kept:
                row.notes.append(f"Also linked: {link.notation} from {link.predecessor}")
                self._remarks.add(
                    "MS Project allows one link between two tasks, so a tighter link or hand-over "
                    "stands for these, which are in the tasks' notes",
                    f"{link.predecessor} → {id} ({link.notation})",
                )
        return row

    def _place_milestone(self, activity: Activity, row: Row) -> None:
        """Between two days it is in the evening, unless it waits for something in the morning."""
        start = self._starts[activity.id]
        is_due = activity.due is not None and activity.due <= start
        if activity.release < start or is_due or start == self._project.deadline:
            linked = ((self._rows.get(link.predecessor), link) for link in row.links)
            events = (r.finish if link.from_finish else r.start for r, link in linked if r)
            evening = self.clock.moment(start, is_finish=True)
            row.start = row.finish = row.start if row.start in events else evening

    def _assign(self, activity: Activity, row: Row) -> None:
        demand = {name: units for name, units in activity.demand.items() if units}
        if row.minutes:
            row.demand = {self.names[name]: units for name, units in demand.items()}
        elif demand:
            row.notes += [f"Also needs: {units:g} of {name}" for name, units in demand.items()]
            self._remarks.add(
                "activities planned at a duration of 0 are milestones, whose demands are only in "
                "their notes",
                activity.id,
            )

    def end_row(self, end: int, rows: list[Row]) -> Row:
        """A milestone after every activity that no other one waits for in full."""
        awaited = {
            link.predecessor
            for row in rows
            for link in row.links
            if link.from_finish and link.lag >= 0
        }
        links = [Link(id) for id in self._lengths if id not in awaited]
        row = self._timed(None, "Planned end", end, links)
        row.start = row.finish = max(row.start, *(other.finish for other in rows))
        row.deadline = self.clock.limit(self._project.deadline)
        return row
