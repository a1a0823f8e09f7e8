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
    plain = f"{value:,.2f}" if isinstance(value, float) else str(value)
    # A file's name may hold bytes that are no UTF-8.
    return escape(UNPRINTABLE.sub(" ", plain.encode(errors="replace").decode()))


def share(value: float) -> str:
    """A chance or a belief in whole per cent. Only never and always read as 0 and 100."""
    whole = round(100 * value)
    if whole in (0, 100) and 0 < value < 1:
        return "under 1 %" if whole == 0 else "over 99 %"
    return f"{whole} %"


def table(header: Sequence[str], rows: Iterable[Sequence[object]], kind: str = "") -> str:
    """A table that scrolls sideways where it is too wide. `kind` is a class of the style sheet."""
    head = "".join(f"<th>{text(name)}</th>" for name in header)
    body = "\n".join(
        "<tr>" + "".join(f"<td>{text(cell)}</td>" for cell in row) + "</tr>" for row in rows
    )
    return (
        f'<div class="wide {kind}"><table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody>'
        "</table></div>"
    )


def folded(title: str, content: str) -> str:
    """Content that opens on a click. Both are HTML already."""
    return f'<details class="more"><summary>{title}</summary>{content}</details>'


def legend(entries: Iterable[tuple[str, str]]) -> str:
    """What each mark means. A mark is a class of the style sheet."""
    keys = "".join(f'<li><i class="{mark}"></i>{text(meaning)}</li>' for mark, meaning in entries)
    return f'<ul class="legend">{keys}</ul>'
