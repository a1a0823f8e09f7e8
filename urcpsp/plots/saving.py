"""Figures for files and reports. They bypass pyplot, so they need no screen and leave no state."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from formulation import InputWarning, Plan, Project
from urcpsp.files.atomic import PICTURE_FORMATS, AnyPath, format_of, replacing
from urcpsp.plots import style, timelines

_DOTS_PER_INCH = 130


def figure_of(draw: Callable[[Axes], object], height: float = style.CHART_HEIGHT) -> Figure:
    """A figure with one plot."""
    figure = Figure((style.WIDTH, height), layout="constrained")
    draw(figure.add_subplot())
    return figure


def plan_figure(project: Project, plan: Plan, kind: str) -> Figure:
    """The `gantt`, `resources` or `hand-overs` plot of a plan, at a legible size."""
    plot, height = {
        "gantt": (timelines.gantt, timelines.height_for(len(project.activities))),
        "resources": (timelines.resource_use, timelines.resource_height(len(project.resources))),
        "hand-overs": (
            timelines.hand_overs,
            timelines.height_for(len(timelines.users_of(project))),
        ),
    }[kind]
    return figure_of(lambda ax: plot(project, plan, ax=ax), height)


def rendered(figure: Figure, format: str) -> bytes:
    """The figure as a file's content. In SVG, text stays text, for the viewer's fonts to draw."""
    content = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure.savefig(content, format=format, dpi=_DOTS_PER_INCH)
    if format != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        message = "the plot's font lacks some characters of the labels; .svg shows them"
        warnings.warn(message, InputWarning, stacklevel=2)
    return content.getvalue()


def save_figure(path: AnyPath, figure: Figure) -> None:
    """Write a figure in the format of the path's extension."""
    content = rendered(figure, format_of(path, PICTURE_FORMATS))
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def save_plot(path: AnyPath, draw: Callable[[Axes], object]) -> None:
    """Draw one chart and write it."""
    save_figure(path, figure_of(draw))
