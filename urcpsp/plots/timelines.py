"""Plots of a plan over time."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation
from rich.cells import cell_len

from formulation import Activity, InputError, Project
from formulation.errors import brief
from urcpsp.plans.checking import check
from urcpsp.plans.forms import PlanLike, refuse_invalid
from urcpsp.plots import style
from urcpsp.wording.dates import dates_of, day_or_period
from validation import Verdict
from validation.durations import Times, model_durations
from validation.execution import execute, held_units

_ROW_INCHES = 0.19
_MAX_ROWS = 600
"""Beyond this a picture stops growing, and only every so many rows are labelled."""
_TOP_AXIS_FROM = 40
_MEASURED_LABELS = 40


def height_for(rows: int) -> float:
    """The inches that give each row a legible label."""
    return 1.4 + max(_ROW_INCHES * min(rows + 1, _MAX_ROWS), min(0.32 * (rows + 1), 3.0))


class RealisedPlan:
    """A valid plan, and its realised times at each level, or in each scenario.

    Args:
        has_ticks: Whether rows are labelled by ticks, which users can restyle. Plain text is drawn
            five times as fast.
    """

    def __init__(self, project: Project, verdict: Verdict, has_ticks: bool = False) -> None:
        self.project, self.verdict, self._has_ticks = project, verdict, has_ticks
        self.plan = verdict.plan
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

        self.users: dict[str, list[Activity]] = {name: [] for name in project.resources}
        """The activities that hold some of each resource."""
        for activity in project.activities:
            for name, units in held_units(activity).items():
                if units:
                    self.users[name].append(activity)

    def holders(self, names: Iterable[str]) -> list[Activity]:
        """The activities that hold any of these resources, by start."""
        ids = {activity.id for name in names for activity in self.users[name]}
        return [activity for activity in self.activities if activity.id in ids]

    def finish(self, activity: Activity) -> int:
        return self.starts[activity.id] + activity.planned_length

    def delaying(self, giver: str, taker: str) -> float:
        """The share of the levels or scenarios in which the giver makes the taker start late."""
        finish, start = self.finishes[giver], self.realised[taker]
        is_held = (finish >= start - 1e-9) & (start > self.starts[taker] + 1e-9)
        return int(np.count_nonzero(is_held)) / len(is_held)

    def draw_time_axis(self, ax: Axes) -> list[tuple[Artist, str]]:
        """Draw the deadline and any promised end, and return their entries for the legend."""
        dues = (activity.due or 0 for activity in self.activities)
        latest = max(self.project.deadline, float(self.realised_end.max()), 1, *dues)
        ax.set_xlim(-0.01 * latest, 1.02 * latest)
        calendar, deadline = self.project.calendar, self.project.deadline
        ax.set_xlabel("period" if calendar is None else f"working {calendar.period}")
        if calendar is not None:
            style.date_ticks(ax, calendar)
        line = ax.axvline(deadline, color=style.LIMIT, linestyle="--", linewidth=1.2)
        entries: list[tuple[Artist, str]] = [
            (line, " ".join(["deadline", *dates_of(calendar, deadline, is_finish=True)]))
        ]
        if confidence := self.project.confidence:
            line = ax.axvline(self.end, color=style.BOUND, linewidth=1.2, zorder=1.9)
            end = day_or_period(calendar, self.end)
            entries.append((line, f"promised at {100 * confidence:.3g} %: {end}"))
        return entries

    def draw_rows(self, ax: Axes, labels: Sequence[str], entries: list[tuple[Artist, str]]) -> None:
        every = max(1, math.ceil(len(labels) / _MAX_ROWS))
        rows = range(0, len(labels), every)
        if self._has_ticks:
            ax.set_yticks(rows, labels[::every], parse_math=False, fontsize=8)
        else:
            _write_rows(ax, rows, labels[::every])
        ax.set_ylim(max(len(labels), 1) - 0.3, -0.7)
        is_tall = len(labels) > _TOP_AXIS_FROM
        ax.tick_params(axis="x", top=is_tall, labeltop=is_tall)
        ax.tick_params(axis="y", length=0)
        clearance = 0.25 if self.project.calendar is None else 0.4
        style.legend_above(ax, [*entries, *self.draw_time_axis(ax)], clearance * is_tall)


def _timeline_of(project: Project, plan: PlanLike) -> RealisedPlan:
    return RealisedPlan(project, refuse_invalid(check(project, plan)), has_ticks=True)


def _write_rows(ax: Axes, rows: Sequence[int], labels: Sequence[str]) -> None:
    """What ticks would look like. Only the longest labels are measured for the margin."""
    ax.set_yticks([])
    across = ax.get_yaxis_transform()
    ax.hlines(rows, 0, 1, style.GRID, transform=across, linewidth=0.6, zorder=0)
    beside = across + ScaledTranslation(-0.05, 0, ax.figure.dpi_scale_trans)
    longest = heapq.nlargest(_MEASURED_LABELS, labels, key=cell_len)
    for row, label in zip(rows, labels, strict=True):
        text = ax.text(0, row, label, transform=beside, parse_math=False, fontsize=8)
        text.set(ha="right", va="center", in_layout=label in longest)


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
    if len(corners) > _MAX_ROWS:  # As one path, they are written twenty times as fast.
        path = Path.make_compound_path_from_polys(np.array(corners))
        bars.set_verts_and_codes([path.vertices], [np.asarray(path.codes).tolist()])
    ax.add_collection(bars)
    return bars


def gantt(project: Project, plan: PlanLike, *, ax: Axes | None = None) -> Axes:
    """Each activity's planned duration and buffer, over the band in which it may really run."""
    return draw_gantt(_timeline_of(project, plan), ax)


def draw_gantt(timeline: RealisedPlan, ax: Axes | None) -> Axes:
    """See `gantt`."""
    project, rows, starts = timeline.project, timeline.activities, timeline.starts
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
    timeline.draw_rows(ax, [*map(style.label_of, rows), "(end)"], [*entries, *_dues(timeline, ax)])
    return ax


def _dues(timeline: RealisedPlan, ax: Axes) -> Iterator[tuple[Artist, str]]:
    """Mark each due date. From a missed one, a line runs to the planned finish."""
    missed = timeline.verdict.tardiness
    for is_missed, colour, label in ((False, "black", "due"), (True, style.LIMIT, "due, missed")):
        dues = [
            (a.due, row - 0.13, timeline.finish(a))
            for row, a in enumerate(timeline.activities)
            if a.due is not None
            and (a.id in missed) == is_missed
            and (is_missed or a.id not in timeline.project.under_way)
        ]
        if dues:
            times, rows, finishes = zip(*dues, strict=True)
            if is_missed:
                ax.hlines(rows, times, finishes, colour, linewidth=1.5)
            yield (
                ax.plot(times, rows, "v", color=colour, markersize=7, mec="white", mew=0.5)[0],
                label,
            )


def _resources(project: Project, resource: str | None) -> list[str]:
    if resource is not None and resource not in project.resources:
        raise InputError(f"unknown resource {brief(resource)}")
    return list(project.resources) if resource is None else [resource]


def usage(spans: Sequence[tuple[float, float, float]]) -> tuple[Times, Times]:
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
    return draw_resource_use(_timeline_of(project, plan), _resources(project, resource), ax)


def draw_resource_use(timeline: RealisedPlan, names: Sequence[str], ax: Axes | None) -> Axes:
    """See `resource_use`."""
    project = timeline.project
    ax = style.axes(ax, resource_height(len(names)))
    kind = "scenario" if project.scenarios else "level"
    ticks, labels, entries = [], [], list[tuple[Artist, str]]()
    for lane, name in enumerate(names):
        capacity, base = project.resources[name], 1.35 * (len(names) - 1 - lane)
        users = [(a, a.demand[name] / capacity) for a in timeline.users[name]]
        times, use = usage(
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
        times, use = usage(middle)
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
    style.legend_above(ax, [*entries, *timeline.draw_time_axis(ax)])
    return ax


def follows_by_link(taker: Activity, giver: str) -> bool:
    """Whether a link already holds the taker's start until the giver's finish."""
    return giver in taker.predecessors or any(
        link.predecessor == giver and link.type == "FS" and link.lag >= 0 for link in taker.links
    )


def hand_overs(
    project: Project, plan: PlanLike, resource: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Who waits for whose resources, beyond the links. Hand-overs that can delay stand out."""
    return draw_hand_overs(_timeline_of(project, plan), _resources(project, resource), ax)


def draw_hand_overs(timeline: RealisedPlan, names: Sequence[str], ax: Axes | None) -> Axes:
    """See `hand_overs`."""
    rows, shown = timeline.holders(names), set(names)
    ax = style.axes(ax, height_for(len(rows)))
    row_of, by_id = {a.id: row for row, a in enumerate(rows)}, {a.id: a for a in rows}
    work = _bars(
        ax, [(timeline.starts[a.id], timeline.finish(a)) for a in rows], -0.27, 0.27, style.BUFFER
    )
    flow = timeline.plan.flow or ()
    pairs = [
        (giver, taker)
        for giver, taker in {(h.giver, h.taker) for h in flow if h.resource in shown and h.units}
        if giver in by_id and taker in by_id and not follows_by_link(by_id[taker], giver)
    ]
    lines: dict[bool, list[list[tuple[float, float]]]] = {False: [], True: []}
    for giver, taker in sorted(pairs):
        lines[timeline.delaying(giver, taker) > 0].append(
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
        drawn = lines[delays]
        if len(drawn) > _MAX_ROWS:  # One path, broken at each NaN, is written much faster.
            drawn = [[point for line in drawn for point in (*line, (math.nan, math.nan))]]
        ax.add_collection(LineCollection(drawn, colors=colour, linewidths=width))
        ends = np.array([line[1] for line in lines[delays]]).reshape(-1, 2)
        ax.plot(*ends.T, ">", color=colour, markersize=2 + 1.5 * width)
        entries.append((Line2D([], [], color=colour, linewidth=width), label))
    timeline.draw_rows(ax, [style.label_of(activity) for activity in rows], entries)
    return ax
