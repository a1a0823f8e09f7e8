"""Values as HTML. Users' text is never read as markup."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from formulation import Activity
from formulation.errors import UNPRINTABLE


def label_of(activity: Activity) -> str:
    """The activity's id and name, still to be escaped."""
    return f"{activity.id}  {activity.name}".strip()


def text(value: object) -> str:
    """A value, escaped. Floats get two decimals."""
    return escape(UNPRINTABLE.sub(" ", f"{value:,.2f}" if isinstance(value, float) else str(value)))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table that scrolls sideways where it is too wide."""
    head = "".join(f"<th>{text(name)}</th>" for name in header)
    body = "\n".join(
        "<tr>" + "".join(f"<td>{text(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    return (
        f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody>'
        "</table></div>"
    )
