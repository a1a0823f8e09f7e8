"""Each resource's use over time. It opens to show who hands its units to whom."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from formulation import Activity, HandOver
from urcpsp.plots.timelines import follows_by_link, usage
from urcpsp.reporting.gantt import chart, row, tick_labels
from urcpsp.reporting.markup import folded, label_of, legend, share, table, text
from urcpsp.reporting.subject import Subject
from urcpsp.reporting.time_axis import TimeAxis
from urcpsp.wording import counted
from urcpsp.wording.dates import dates_of

_OPEN_RESOURCES = 12
"""Of more than this, the less busy ones are folded away."""
_MOST_ROWS = 20_000
"""The bars and hand-overs of all resources together. Less busy ones then show only their use."""
_LANE, _BAR_PIXELS, _TICK_PIXELS, _NARROWEST, _WIDEST = 26, 70, 90, 1000, 30_000
"""Pixels: a lane's height, a typical bar, between ticks, and the width of all lanes."""
_SHORT = 50
"""Up to this many activities, the realised use is drawn too, and the first resource is open."""
_DOTS = "".join(
    f'<marker id="{kind}" class="{kind}" overflow="visible" markerUnits="userSpaceOnUse">'
    '<circle r="2.5"/></marker>'
    for kind in ("passes", "delays")
)


class _Wait(NamedTuple):
    """A hand-over that no link implies, and the share of the outcomes in which it delays."""

    hand_over: HandOver
    delays: float


def resource_section(subject: Subject) -> Iterator[str]:
    """A row for each resource that is used, the busiest first."""
    project = subject.project
    used = [name for name in project.resources if subject.users[name]]
    if not used:
        return
    used.sort(key=lambda name: -_load(subject, name))
    flows: dict[str, list[HandOver]] = defaultdict(list)
    for hand_over in subject.plan.flow or ():
        if hand_over.units > 0:
            flows[hand_over.resource].append(hand_over)
    yield '<h2 id="resources">Resources and hand-overs</h2>'
    yield (
        "<p>Each row shows a resource's use, from none to its capacity. An activity also waits for "
        "those that hand it their resources, so the plan needs these <strong>hand-overs</strong> "
        "to be kept. Click a resource to see its own. Those that a finish-start link already "
        "implies are left out.</p>"
    )
    keys = [("use", "planned use")]
    if len(subject.activities) <= _SHORT:
        median = "in the median scenario" if project.scenarios else "at the median level"
        keys.append(("line belief", f"use {median}"))
    yield legend([*keys, ("line passes", "hand-over"), ("line delays", "hand-over that can delay")])
    yield f'<svg class="marks">{_DOTS}</svg>'
    rows, room = [], _MOST_ROWS
    for name in used:
        size = len(subject.users[name]) + len(flows[name])
        is_open = name == used[0] and len(subject.activities) <= _SHORT
        rows.append(_resource(subject, name, flows[name], size <= room, is_open))
        room -= size * (size <= room)
    header, longest = ("Resource", "Capacity", "Hand-overs", "Can delay"), max(map(len, used))
    yield chart(subject, "resources", header, rows[:_OPEN_RESOURCES], longest + 4)
    if rest := rows[_OPEN_RESOURCES:]:
        title = counted(len(rest), "less busy resource", "less busy resources")
        yield folded(title, chart(subject, "resources", header, rest, longest + 4))


def _load(subject: Subject, name: str) -> float:
    work = sum(a.demand[name] * a.planned_length for a in subject.users[name])
    return work / subject.project.resources[name]


def _resource(
    subject: Subject, name: str, flow: Sequence[HandOver], has_room: bool, is_open: bool
) -> str:
    users = {activity.id: activity for activity in subject.users[name]}
    waits = [
        _Wait(h, subject.delaying(h.giver, h.taker))
        for h in flow
        if h.giver in users and h.taker in users and not follows_by_link(users[h.taker], h.giver)
    ]
    waits.sort(key=lambda wait: subject.starts[wait.hand_over.taker])
    figures = subject.project.resources[name], len(waits), sum(wait.delays > 0 for wait in waits)
    label = f'<strong title="{text(name)}">{text(name)}</strong>'
    head = row(label, (f"{n:,g}" for n in figures), _use(subject, name), tag="summary")
    body = "<p>The page has no room for its hand-overs. The plan's file lists them.</p>"
    if has_room:
        body = _lanes(subject, name, flow, waits) + (_table(subject, users, waits) if waits else "")
    return f'<details{" open" * is_open}>{head}<div class="opened">{body}</div></details>'


def _use(subject: Subject, name: str) -> str:
    capacity, median = subject.project.resources[name], subject.median

    def outline(spans: Iterable[tuple[Activity, float, float]]) -> str:
        times, use = usage([(start, end, a.demand[name] / capacity) for a, start, end in spans])
        heights = {
            subject.axis.at(t): round(100 - 100 * u) for t, u in zip(times, use, strict=True)
        }
        return "M0 100" + "".join(f"H{x:g}V{y}" for x, y in heights.items())

    users, starts, finishes = subject.users[name], subject.realised, subject.finishes
    planned = outline((a, subject.starts[a.id], subject.finish(a)) for a in users)
    paths = f'<path class="use" d="{planned}"/>'
    if len(subject.activities) <= _SHORT:
        realised = outline((a, starts[a.id][median], finishes[a.id][median]) for a in users)
        paths += f'<path class="belief" d="{realised}"/>'
    return f'<svg viewBox="0 0 100 100" preserveAspectRatio="none">{paths}</svg>'


def lanes_of(subject: Subject, name: str, flow: Iterable[HandOver]) -> dict[str, int]:
    """A lane for each user of a resource: that of its largest giver if it is free, or the nearest.

    So units mostly pass along a lane, and there are no more lanes than activities at one time.
    """
    givers = {h.taker: h.giver for h in sorted(flow, key=lambda h: h.units)}
    lanes: dict[str, int] = {}
    free_from: list[int] = []
    for a in sorted(subject.users[name], key=lambda a: (subject.starts[a.id], subject.finish(a))):
        wanted = lanes.get(givers.get(a.id, ""), 0)
        free = (lane for lane, time in enumerate(free_from) if time <= subject.starts[a.id])
        lane = lanes[a.id] = min(free, key=lambda k: abs(k - wanted), default=len(free_from))
        free_from[lane : lane + 1] = [subject.finish(a)]
    return lanes


def _lanes(subject: Subject, name: str, flow: Sequence[HandOver], waits: Sequence[_Wait]) -> str:
    """A strip with an axis of its own, which scrolls sideways so that the bars can be read."""
    users, lanes = subject.holders([name]), lanes_of(subject, name, flow)
    finishes = {activity.id: subject.finish(activity) for activity in users}
    first = subject.starts[users[0].id]
    length = 1.01 * max(max(finishes.values()) - first, 1)
    typical = max(statistics.median(activity.planned_length for activity in users), 1)
    pixels = round(min(_BAR_PIXELS * length / typical, _WIDEST))
    ticks = max(pixels, _NARROWEST) // _TICK_PIXELS
    axis = TimeAxis(subject.project.calendar, first, first + length, ticks)
    parts = [tick_labels(axis, max(pixels, _NARROWEST))]
    for a in users:
        place, label = axis.span(subject.starts[a.id], finishes[a.id]), text(label_of(a))
        parts.append(
            f'<b style="{place};top:{_LANE * (lanes[a.id] + 1) + 4}px" '
            f'title="{label}: {a.demand[name]:g} of {text(name)}">{label}</b>'
        )
    lines = []
    for h, delays in sorted(waits, key=lambda wait: wait.delays):
        y1, y2 = (_LANE * (lanes[id] + 1) + _LANE // 2 for id in (h.giver, h.taker))
        x1, x2 = axis.at(finishes[h.giver]), axis.at(subject.starts[h.taker])
        lines.append(
            f'<line class="{"delays" if delays else "passes"}" x1="{x1:g}%" y1="{y1}" '
            f'x2="{x2:g}%" y2="{y2}"/>'
        )
    parts.append(f'<svg height="{_LANE * (max(lanes.values()) + 2)}">{"".join(lines)}</svg>')
    return f'<div class="lanes"><div style="min-width:{pixels}px">{"".join(parts)}</div></div>'


def _table(subject: Subject, users: dict[str, Activity], waits: Sequence[_Wait]) -> str:
    rows = []
    for h, delays in waits:
        giver, taker, start = users[h.giver], users[h.taker], subject.starts[h.taker]
        when = dates_of(subject.project.calendar, start) or [str(start)]
        slack, often = start - subject.finish(giver), share(delays) * (delays > 0)
        rows.append((label_of(giver), label_of(taker), f"{h.units:g}", *when, slack, often))
    kind = subject.outlooks[-1].kind
    header = (
        "From",
        "To",
        "Units",
        "Needed at",
        f"Slack, in {subject.period}s",
        f"Delays it ({kind})",
    )
    return table(header, rows, "pairs")
