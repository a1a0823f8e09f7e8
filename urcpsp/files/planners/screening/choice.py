"""Choose one of the projects in a Primavera file."""

from __future__ import annotations

from typing import NamedTuple

from formulation import InputError
from formulation.errors import brief
from urcpsp.files.planners.common.remarks import listing
from urcpsp.files.storage.text import Note


class Hint(str):
    """The name of a project that was read before. It counts only if there is a choice."""


class Candidate(NamedTuple):
    """A project: its key in the file, the id and the name that people see, and its activities."""

    key: str
    id: str
    name: str
    size: int

    def __str__(self) -> str:
        name = f"{brief(self.name)}, " if self.name not in ("", self.id) else ""
        return f"{brief(self.id or self.key)} ({name}{self.size} activities)"


class OutsideLink(NamedTuple):
    """A link from an activity of another project in the file, whose event has a date there."""

    before: str
    after: str
    type: str
    hours: float
    event: str
    """The date of the start or finish from which the link counts, as the file writes it."""


class Choice(NamedTuple):
    """The chosen project's key, a title that tells it from any others, and the links from those."""

    key: str = ""
    title: str = ""
    links: tuple[OutsideLink, ...] = ()


def choose(candidates: list[Candidate], wanted: str | None, note: Note) -> Choice:
    """The project with this id or name, or else the only one with activities."""
    filled = [candidate for candidate in candidates if candidate.size]
    if not filled:
        return Choice(candidates[0].key if candidates else "")
    is_open = wanted is None or (isinstance(wanted, Hint) and len(filled) == 1)
    found = filled if is_open or wanted is None else _called(filled, wanted.strip())
    if len(found) != 1:
        cause = f"it holds {len(found)} projects"
        if wanted is not None:
            count = f"{len(found)} projects" if found else "no project"
            cause = f"it holds {count} with activities by the name {brief(wanted)}"
        option = (
            "call the project by --name as one of"
            if isinstance(wanted, Hint)
            else "choose with --project from"
        )
        raise InputError(f"{cause}; {option} {listing(map(str, found or filled))}")
    chosen = found[0]
    if others := [str(candidate) for candidate in candidates if candidate is not chosen]:
        note(f"read the project {chosen}, and left out {listing(others)}")
    titles = (chosen.name, chosen.id, chosen.key) if len(filled) > 1 else ()
    return Choice(chosen.key, next((t for t in titles if _called(filled, t) == found), ""))


def _called(candidates: list[Candidate], wanted: str) -> list[Candidate]:
    for fold in (str, str.casefold):
        for field in ("id", "name", "key"):
            if found := [
                c for c in candidates if wanted and fold(getattr(c, field)) == fold(wanted)
            ]:
                return found
    return []
