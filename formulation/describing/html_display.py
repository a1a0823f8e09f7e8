"""How a notebook shows a project, a result, a verdict or gaps. Users' text is never markup.

Those classes import this module, so it knows them only by their attributes. It has no script and
no colours, so that it suits any notebook and theme.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields
from html import escape
from typing import Any

from formulation.errors import UNPRINTABLE

_MOST_ROWS = 200
"""A notebook stores what it shows, so longer tables are cut."""
_LABELS = {
    "flow_bound": "bound for this flow only",
    "flow_gap": "gap for this flow only",
    "is_exact": "optimum proven",
    "flow_proven": "flow proven cheapest",
    "end_delay": "delay of the end, as costed",
}
"""For the figures whose names would not be clear."""


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        is_tiny = 0 < abs(value) < 1e-3
        return f"{value:.3g}" if is_tiny else f"{value:,.6f}".rstrip("0").rstrip(".")
    return "" if value is None else escape(UNPRINTABLE.sub(" ", str(value)))


def _row(cells: Iterable[object], tag: str = "td") -> str:
    # The classes keep MathJax from reading the text between two dollar signs as a formula.
    style = "text-align:left;padding-right:1em"
    start = f'<{tag} class="tex2jax_ignore mathjax_ignore" style="{style}">'
    return "<tr>" + "".join(f"{start}{_text(cell)}</{tag}>" for cell in cells) + "</tr>"


def _folded(
    title: str, header: Sequence[str], rows: Sequence[Sequence[object]], is_open: bool = False
) -> str:
    """A table that opens on a click. Columns that are empty are left out."""
    if not rows:
        return ""
    shown = rows[:_MOST_ROWS]
    kept = [k for k in range(len(header)) if any(row[k] not in (None, "") for row in shown)]
    count = f"the first {_MOST_ROWS} of " * (len(rows) > _MOST_ROWS) + f"{len(rows):,}"
    body = "".join(_row(row[k] for k in kept) for row in shown)
    return (
        f"<details{' open' * is_open}><summary>{title} ({count})</summary><table>"
        f"<thead>{_row((header[k] for k in kept), 'th')}</thead><tbody>{body}</tbody></table>"
        "</details>"
    )


def _figures(subject: Any) -> list[tuple[str, object]]:
    """Each field and property of a data class that holds one number or text."""
    names = [field.name for field in fields(subject)]
    names += [name for name, value in vars(type(subject)).items() if isinstance(value, property)]
    figures: list[tuple[str, object]] = []
    for name in names:
        value = None if name.startswith("_") or name.endswith("digest") else getattr(subject, name)
        if isinstance(value, int | float | str) and value != "" and (value or name != "cvar"):
            if name.endswith("gap") and not isinstance(value, str):
                value = f"{100 * value:.2f} %"
            elif name == "seconds":
                value = round(float(value), 3)
            figures.append((_LABELS.get(name, name.replace("_", " ")), value))
    return figures


def _display(subject: Any, more: Iterable[tuple[str, object]], *tables: str) -> str:
    rows = "".join(_row(pair) for pair in (*_figures(subject), *more) if pair[1] is not None)
    title = _text(type(subject).__name__)
    return f"<div><b>{title}</b><table><tbody>{rows}</tbody></table>{''.join(tables)}</div>"


def outcome_html(outcome: Any) -> str:
    """A Result, a Verdict or Gaps: its figures, any violations, and its plan."""
    plan = outcome.plan
    if plan is None:
        return _display(outcome, ())
    buffers, delays = getattr(outcome, "buffers", {}), getattr(outcome, "delays", {})
    faults = [(v.kind, v.message) for v in getattr(outcome, "violations", ())]
    missed = sorted(getattr(outcome, "tardiness", {}).items(), key=lambda item: -item[1])
    starts = [
        (id, start, buffers.get(id), delays.get(id))
        for id, start in sorted(plan.starts.items(), key=lambda item: item[1])
    ]
    flow = [(h.giver, h.taker, h.resource, h.units) for h in plan.flow or ()]
    return _display(
        outcome,
        [("planned end", plan.end)],
        _folded("Violations", ("kind", "cause"), faults, is_open=True),
        _folded("Missed due dates", ("id", "periods late"), missed, is_open=True),
        # With cvar the delays are not expected ones, and an outcome does not know its project.
        _folded("Activities", ("id", "start", "buffer", "delay, as costed"), starts),
        _folded("Hand-overs", ("from", "to", "resource", "units"), flow),
    )


def _shortened(value: object) -> str:
    text = str(value)
    return text if len(text) <= 100 else text[:97] + "..."


def project_html(project: Any) -> str:
    """A Project: its figures, resources and activities."""
    header = ("id", "name", "duration", "planning", "release", "due", "weight", "demand")
    activities = [
        (
            *(a.id, a.name, _shortened(a.duration), a.planning, a.release or None, a.due, a.weight),
            _shortened(", ".join(f"{name}: {units}" for name, units in a.demand.items())),
            _shortened(
                ", ".join([*a.predecessors, *(f"{k.predecessor} {k.notation}" for k in a.links)])
            ),
        )
        for a in project.activities
    ]
    calendar, breakdowns = project.calendar, project.breakdowns
    resources = [
        (name, capacity, *(getattr(breakdowns.get(name), key, None) for key in ("mttf", "mttr")))
        for name, capacity in project.resources.items()
    ]
    return _display(
        project,
        [
            ("hard deadline", project.penalty is None or None),
            ("calendar", calendar and f"working {calendar.period}s from {calendar.start}"),
        ],
        _folded(
            "Resources",
            ("name", "capacity", "mean time to failure", "mean time to repair"),
            resources,
        ),
        _folded("Activities", (*header, "predecessors"), activities),
    )
