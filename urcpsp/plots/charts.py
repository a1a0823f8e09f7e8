"""Plots of costs and bounds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from formulation import Calendar, Progress, Result
from urcpsp.plots import style
from urcpsp.wording.dates import dates_of

if TYPE_CHECKING:
    from urcpsp.curves import ConfidencePoint, CurvePoint


def _cost_axis(ax: Axes, costs: Sequence[float], typical: float) -> None:
    """First costs, and costs with a penalty, can dwarf the `typical` ones that matter."""
    ax.set_ylabel("cost")
    positive = [cost for cost in costs if cost > 0]
    if positive and max(positive) > 12 * typical > 0:
        if min(ax.dataLim.intervaly) > 0:
            ax.set_yscale("log")
        else:
            ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(min(positive))))
            ax.set_ylim(0, 1.5 * max(positive))
        ax.set_ylabel("cost (logarithmic)")
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.set_major_formatter(style.PLAIN)


def history(result: Result | Sequence[Progress], *, ax: Axes | None = None) -> Axes:
    """The best cost and the bounds over time. For the annealer, this is the paper's Figure 2."""
    points = result.history if isinstance(result, Result) else result
    ax, entries = style.axes(ax), list[tuple[Artist, str]]()
    for key, label, colour in (
        ("cost", "best cost", style.WORK),
        ("lower_bound", "lower bound", style.BOUND),
        ("flow_bound", "flow bound", style.REALISED),
    ):
        known = [(p.seconds, getattr(p, key)) for p in points if getattr(p, key) is not None]
        if known:
            (line,) = ax.step(
                *zip(*known, strict=True),
                where="post",
                color=colour,
                marker="o",
                markersize=3,
                markevery=[-1],
            )
            entries.append((line, label))
    ax.set_xlabel("seconds")
    ax.set_xlim(left=0)
    costs = [point.cost for point in points if point.cost is not None]
    _cost_axis(ax, costs, min(costs, default=0))
    if entries:
        style.legend_above(ax, entries)
    return ax


def _costs_and_bounds(
    ax: Axes, places: Sequence[float], points: Sequence[CurvePoint | ConfidencePoint]
) -> list[tuple[Artist, str]]:
    costs = np.array([point.cost for point in points], np.float64)
    bounds = np.array([point.lower_bound for point in points], np.float64)
    (bound_line,) = ax.plot(places, bounds, "s--", color=style.BOUND, markersize=6, linewidth=1)
    (cost_line,) = ax.plot(places, costs, "o-", color=style.WORK, markersize=4)
    positive = costs[costs > 0].tolist()
    _cost_axis(ax, positive, float(np.median(positive or [0])))
    return [(cost_line, "best cost"), (bound_line, "lower bound")]


def deadline_curve(
    points: Sequence[CurvePoint],
    deadline: float | None = None,
    *,
    ax: Axes | None = None,
    calendar: Calendar | None = None,
) -> Axes:
    """Cost against deadline, with the project's own `deadline` marked and any dates."""
    ax = style.axes(ax)
    entries = _costs_and_bounds(ax, [point.deadline for point in points], points)
    if deadline is not None:
        entries.append(
            (
                ax.axvline(deadline, color=style.LIMIT, linestyle="--", linewidth=1.2),
                "present deadline",
            )
        )
    ax.set_xlabel("deadline")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if calendar is not None:
        style.date_ticks(ax, calendar, is_finish=True)
    style.legend_above(ax, entries)
    return ax


def _split(ax: Axes) -> Axes:
    """Give the right half of the axes' place to new ones."""
    if (place := ax.get_subplotspec()) is None:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom, 0.42 * width, height))
        return ax.figure.add_axes((left + 0.58 * width, bottom, 0.42 * width, height))
    halves = place.subgridspec(1, 2)
    ax.set_subplotspec(halves[0])
    return ax.figure.add_subplot(halves[1])


def confidence_curve(
    points: Sequence[ConfidencePoint],
    deadline: float | None = None,
    *,
    ax: Axes | None = None,
    calendar: Calendar | None = None,
) -> Axes:
    """The promised end against the confidence, with the `deadline`. The cost is drawn beside it.

    The two share the place of `ax`. The axes of the ends are returned.
    """
    ax, percents = style.axes(ax), [100 * point.confidence for point in points]
    beside = style.axes(_split(ax))
    entries: list[tuple[Artist, str]] = []
    for key, label, marks, colour in (
        ("promised_end", "promised end", "o-", "black"),
        ("work_done", "work done at that belief", ".-", style.REALISED),
    ):
        times = np.array([getattr(point, key) for point in points], np.float64)
        entries.append((ax.plot(percents, times, marks, color=colour, markersize=5)[0], label))
    if deadline is not None:
        line = ax.axhline(deadline, color=style.LIMIT, linestyle="--", linewidth=1.2, zorder=1)
        entries.append((line, "deadline"))
    ax.set_ylabel("end")
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda time, _: "  ".join([*dates_of(calendar, time, True), f"{time:.10g}"]))
    )
    style.legend_above(ax, entries)
    style.legend_above(beside, _costs_and_bounds(beside, percents, points))
    for panel in (ax, beside):
        panel.set_xlabel("confidence, %")
    return ax
