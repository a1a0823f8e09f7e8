"""Plots of a plan over time."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from formulation import Activity, InputError, Project
from formulation.errors import brief
from urcpsp.plans.checking import check
from urcpsp.plans.forms import PlanLike, refuse_invalid
from urcpsp.plots import style
from urcpsp.wording.dates import dates_of
from validation.execution import Times, execute, held_units, model_durations

_ROW_INCHES = 0.19
_MAX_ROWS = 600
"""Beyond this a picture stops growing, and only every so many rows are labelled."""
_TOP_AXIS_FROM = 40


def height_for(rows: int) -> float:
    """The inches that give each row a legible label."""
    return 1.4 + max(_ROW_INCHES * min(rows + 1, _MAX_ROWS), min(0.32 * (rows + 1), 3.0))


class _Timeline:
    """A checked plan, and its realised times at each level, or in each scenario."""

    def __init__(self, project: Project, plan: PlanLike) -> None:
        self.project, self.verdict = project, refuse_invalid(check(project, plan))
        self.plan = self.verdict.plan
        self.starts, self.end = self.plan.starts, self.plan.end or 0
        durations = model_durations(project)
        execution = execute(project, self.plan, self.end, durations)
        self.realised, self.finishes, self.realised_end = execution
        by_end = np.argsort(self.realised_end, kind="stable")
        self.median = int(by_end[len(by_end) // 2])
        """The level or the scenario with the median end."""
        self.activities = sorted(
            project.activities, key=lambda a: (self.starts[a.id], self.finish(a))
        )

    def finish(self, activity: Activity) -> int:
        return self.starts[activity.id] + activity.planned_length

    def draw_time_axis(self, ax: Axes) -> tuple[Artist, str]:
        latest = max(self.project.deadline, float(self.realised_end.max()), 1)
        ax.set_xlim(-0.01 * latest, 1.02 * latest)
        calendar, deadline = self.project.calendar, self.project.deadline
        ax.set_xlabel("period" if calendar is None else f"working {calendar.period}")
        if calendar is not None:
            style.date_ticks(ax, calendar)
        line = ax.axvline(deadline, color=style.LIMIT, linestyle="--", linewidth=1.2)
        return line, " ".join(["deadline", *dates_of(calendar, deadline, is_finish=True)])

    def draw_rows(self, ax: Axes, labels: Sequence[str], entries: list[tuple[Artist, str]]) -> None:
        every = math.ceil(len(labels) / _MAX_ROWS)
        ax.set_yticks(range(0, len(labels), every), labels[::every], parse_math=False, fontsize=8)
        ax.set_ylim(max(len(labels), 1) - 0.3, -0.7)
        is_tall = len(labels) > _TOP_AXIS_FROM
        ax.tick_params(axis="x", top=is_tall, labeltop=is_tall)
        ax.tick_params(axis="y", length=0)
        clearance = 0.25 if self.project.calendar is None else 0.4
        style.legend_above(ax, [*entries, self.draw_time_axis(ax)], clearance * is_tall)


def _bars(
    ax: Axes, spans: Iterable[tuple[float, float]], top: float, bottom: float, colour: str
) -> Artist:
    """One bar in each row. A single collection draws thousands of them at once."""
    corners = [
        [(left, row + top), (right, row + top), (right, row + bottom), (left, row + bottom)]
        for row, (left, right) in enumerate(spans)
        if right > left
    ]
    bars = PolyCollection(corners, facecolors=colour, linewidths=0)
    ax.add_collection(bars)
    return bars


def gantt(project: Project, plan: PlanLike, *, ax: Axes | None = None) -> Axes:
    """Each activity's planned duration and buffer, over the band in which it may really run."""
    timeline = _Timeline(project, plan)
    rows, starts = timeline.activities, timeline.starts
    ax = style.axes(ax, height_for(len(rows)))
    work = [(starts[a.id], timeline.finish(a)) for a in rows]
    buffers = [
        (finish, finish + timeline.verdict.buffers[a.id])
        for a, (_, finish) in zip(rows, work, strict=True)
    ]
    band = [(timeline.realised[a.id].min(), timeline.finishes[a.id].max()) for a in rows]
    band.append((timeline.realised_end.min(), timeline.realised_end.max()))
    entries = [
        (_bars(ax, work, -0.38, 0.12, style.WORK), "planned duration"),
        (_bars(ax, buffers, -0.38, 0.12, style.BUFFER), "buffer"),
        (
            _bars(ax, band, 0.16, 0.36, style.REALISED),
            "realised, " + ("in any scenario" if project.scenarios else "at any level"),
        ),
    ]
    points = [(start, row - 0.13) for row, (start, finish) in enumerate(work) if start == finish]
    ax.plot(
        *zip(*points, (timeline.end, len(rows) - 0.13), strict=True),
        "D",
        color=style.WORK,
        markersize=4,
    )
    if releases := [(a.release, row - 0.13) for row, a in enumerate(rows) if a.release]:
        (marks,) = ax.plot(*zip(*releases, strict=True), "|", color="black", markersize=9, mew=1.5)
        entries.append((marks, "release"))
    timeline.draw_rows(ax, [*map(style.label_of, rows), "(end)"], entries)
    return ax


def _resources(project: Project, resource: str | None) -> list[str]:
    if resource is not None and resource not in project.resources:
        raise InputError(f"unknown resource {brief(resource)}")
    return list(project.resources) if resource is None else [resource]


def _usage(spans: Sequence[tuple[float, float, float]]) -> tuple[Times, Times]:
    """The step function of (start, finish, units) spans."""
    change: dict[float, float] = defaultdict(float, {0: 0.0})
    for start, finish, units in spans:
        change[round(start, 9)] += units
        change[round(finish, 9)] -= units
    times = sorted(change)
    return np.array(times), np.cumsum([change[time] for time in times])


def resource_height(resources: int) -> float:
    """The inches for this many resources."""
    return min(1.5 + 0.95 * max(resources, 2), 100)


def resource_use(
    project: Project, plan: PlanLike, resource: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """The use of each resource, or of one, against its capacity: planned, and realised."""
    timeline, names = _Timeline(project, plan), _resources(project, resource)
    ax = style.axes(ax, resource_height(len(names)))
    kind = "scenario" if project.scenarios else "level"
    ticks, labels, entries = [], [], list[tuple[Artist, str]]()
    for lane, name in enumerate(names):
        capacity, base = project.resources[name], 1.35 * (len(names) - 1 - lane)
        users = [
            (a, held_units(a)[name] / (capacity or 1))
            for a in project.activities
            if name in held_units(a)
        ]
        times, use = _usage(
            [(timeline.starts[a.id], timeline.finish(a), share) for a, share in users]
        )
        planned = ax.fill_between(
            times, base, base + use, step="post", color=style.WORK, alpha=0.55, linewidth=0
        )
        middle = [
            (
                timeline.realised[a.id][timeline.median],
                timeline.finishes[a.id][timeline.median],
                share,
            )
            for a, share in users
        ]
        times, use = _usage(middle)
        (realised,) = ax.step(times, base + use, where="post", color=style.REALISED, linewidth=1.1)
        limit = ax.axhline(base + 1, color="black", linewidth=0.9, linestyle=":")
        entries = [
            (planned, "planned"),
            (realised, f"realised, median {kind}"),
            (limit, "capacity"),
        ]
        ticks += [base, base + 0.5, base + 1]
        labels += ["0", style.shortened(name) + "    ", f"{capacity:g}"]
    ax.set_yticks(ticks, labels, parse_math=False, fontsize=9)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(-0.05, 1.35 * max(len(names), 1) - 0.2)
    if not names:
        ax.text(0.5, 0.5, "The project has no resources.", ha="center", transform=ax.transAxes)
    style.legend_above(ax, [*entries, timeline.draw_time_axis(ax)])
    return ax


def users_of(project: Project, resource: str | None = None) -> list[Activity]:
    """The activities that hold any resource, or this one."""
    names = _resources(project, resource)
    return [a for a in project.activities if any(held_units(a).get(name) for name in names)]


def _follows_by_link(taker: Activity, giver: str) -> bool:
    """Whether a link already holds the taker's start until the giver's finish."""
    return giver in taker.predecessors or any(
        link.predecessor == giver and link.type == "FS" and link.lag >= 0 for link in taker.links
    )


def hand_overs(
    project: Project, plan: PlanLike, resource: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Who waits for whose resources, beyond the links. Hand-overs that can delay stand out."""
    timeline, users = _Timeline(project, plan), {a.id for a in users_of(project, resource)}
    rows = [activity for activity in timeline.activities if activity.id in users]
    ax = style.axes(ax, height_for(len(rows)))
    row_of, by_id = {a.id: row for row, a in enumerate(rows)}, {a.id: a for a in rows}
    work = _bars(
        ax, [(timeline.starts[a.id], timeline.finish(a)) for a in rows], -0.27, 0.27, style.BUFFER
    )
    pairs = {
        (h.giver, h.taker)
        for h in timeline.plan.flow or ()
        if resource in (None, h.resource)
        and {h.giver, h.taker} <= users
        and h.units > 0
        and not _follows_by_link(by_id[h.taker], h.giver)
    }
    lines: dict[bool, list[list[tuple[float, float]]]] = {False: [], True: []}
    for giver, taker in sorted(pairs):
        finish, start = timeline.finishes[giver], timeline.realised[taker]
        delays = bool(((finish >= start - 1e-9) & (start > timeline.starts[taker] + 1e-9)).any())
        lines[delays].append(
            [
                (timeline.finish(by_id[giver]), row_of[giver]),
                (timeline.starts[taker], row_of[taker]),
            ]
        )
    entries = [(work, "planned duration")]
    for delays, colour, width, label in (
        (False, "#a0a0a0", 0.5, "hand-over"),
        (True, style.WORK, 1.3, "hand-over that can delay"),
    ):
        ax.add_collection(LineCollection(lines[delays], colors=colour, linewidths=width))
        ends = np.array([line[1] for line in lines[delays]]).reshape(-1, 2)
        ax.plot(*ends.T, ">", color=colour, markersize=2 + 1.5 * width)
        entries.append((Line2D([], [], color=colour, linewidth=width), label))
    timeline.draw_rows(ax, [style.label_of(activity) for activity in rows], entries)
    return ax
