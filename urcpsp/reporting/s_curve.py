"""The S-curve: for each time, the share of the outcomes that have ended by then."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from urcpsp.reporting.markup import legend, text
from urcpsp.reporting.outlook import Outlook
from urcpsp.reporting.subject import Subject
from urcpsp.reporting.time_axis import TimeAxis

_WIDTH, _HEIGHT = 560, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 536, 22, 274
_STEPS, _TICKS = 250, 6
_NEAR = 3
"""The axis reaches a deadline that is within this many widths of the curves."""


def s_curve(subject: Subject) -> str:
    """The chart with its legend."""
    axis, deadline = _axis(subject), subject.project.deadline
    parts = [*_grid(axis)]
    for outlook in reversed(subject.outlooks):
        parts += _curves(axis, outlook, subject.end)
    x, label = _x(axis, deadline), f"{subject.deadline_name} {subject.when(deadline)}"
    if deadline in axis:
        parts.append(f'<path class="deadline" d="M{x} {_TOP - 4}V{_BOTTOM}"/>')
    else:
        label = f"\u2190 {label}" if deadline < axis.low else f"{label} \u2192"
    anchor = ("start", "middle", "end")[(x > _LEFT + 90) + (x > _RIGHT - 90)]
    parts.append(f'<text class="alarm" x="{x}" y="12" text-anchor="{anchor}">{label}</text>')
    end = (
        subject.chances.work_done_at(80)
        if subject.is_end_arbitrary
        else subject.chances.risk.end_p80
    )
    x, y = _x(axis, end), _y(0.8)
    place = f'x="{x - 9}" y="{y - 6}" text-anchor="end"'
    if x < _LEFT + 130:
        place = f'x="{x + 9}" y="{y + 15}"'
    parts.append(f'<circle cx="{x}" cy="{y}" r="4.5"/>')
    parts.append(f'<text class="strong" {place}>80 %: {subject.when(end)}</text>')
    keys = [(f"line {outlook.kind}", outlook.title) for outlook in subject.outlooks]
    if any(outlook.work_done[0] < subject.end for outlook in subject.outlooks):
        keys.append(("line early", "Work done before the planned end"))
    return (
        f'<svg class="s-curve" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="The share '
        f'of outcomes that have ended by each time">{"".join(parts)}</svg>{legend(keys)}'
    )


def _axis(subject: Subject) -> TimeAxis:
    """It leaves out the latest few outcomes, which a long tail puts far from the others."""
    project = subject.project
    low = min(float(outlook.work_done[0]) for outlook in subject.outlooks)
    high = max(subject.end, *(outlook.work_done_at(99) for outlook in subject.outlooks))
    reach = _NEAR * max(high - low, 0.05 * high, 1)
    if low - reach <= project.deadline <= high + reach:
        low, high = min(low, project.deadline), max(high, project.deadline)
    day = project.calendar.periods_per_day if project.calendar else 1
    margin = max(0.05 * (high - low), day)
    return TimeAxis(project.calendar, max(0, low - margin), high + margin, _TICKS, is_finish=True)


def _x(axis: TimeAxis, time: float) -> float:
    return round(_LEFT + (_RIGHT - _LEFT) * axis.at(time) / 100, 1)


def _y(share: float) -> float:
    return round(_BOTTOM - (_BOTTOM - _TOP) * share, 1)


def _grid(axis: TimeAxis) -> Iterator[str]:
    for percent in range(0, 101, 20):
        y = _y(percent / 100)
        yield f'<path class="grid" d="M{_LEFT} {y}H{_RIGHT}"/>'
        yield f'<text x="{_LEFT - 6}" y="{y + 4}" text-anchor="end">{percent} %</text>'
    for time, label in axis.ticks:
        x = _x(axis, time)
        yield f'<path class="grid" d="M{x} {_TOP}V{_BOTTOM + 4}"/>'
        yield f'<text x="{x}" y="{_BOTTOM + 18}" text-anchor="middle">{text(label)}</text>'


def _curves(axis: TimeAxis, outlook: Outlook, end: int) -> Iterator[str]:
    """The end is never before the planned one. Up to there, a dotted line shows the work done."""
    done = outlook.work_done
    corners = np.append(done[:: math.ceil(len(done) / _STEPS)], [done[-1], end])
    times = np.unique(corners[corners <= axis.high])
    shares = np.searchsorted(done, times, side="right") / len(done)
    steps = [(t, f"H{_x(axis, t)}V{_y(s)}") for t, s in zip(times, shares, strict=True)]
    start = f"M{_LEFT} {_BOTTOM}"
    if early := "".join(step for time, step in steps if time < end):
        yield f'<path class="{outlook.kind} early" d="{start}{early}H{_x(axis, end)}"/>'
    late = "".join(step for time, step in steps if time >= end)
    yield f'<path class="{outlook.kind}" d="{start}{late}H{_RIGHT}"/>'
