"""What was assumed or dropped on the way to a plan: the warnings, which the page repeats."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace

from formulation import InputError, InputWarning, Project
from formulation.errors import brief
from urcpsp.supervision.cautions import warn
from urcpsp.supervision.rounding import warn_of_rounding

_ASSUMED_DEADLINE = "assumed a deadline of "
"""How the note begins that `read` leaves beside `Project.assumed_deadline`."""


@contextmanager
def overheard(is_passed_on: bool = True) -> Iterator[list[str]]:
    """Yield a list that holds the block's `InputWarning`s once it has ended.

    It holds them whatever the filters are. They are then given again, for the filters to decide.
    """
    heard: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield heard
    finally:
        for warning in caught:
            if not isinstance(warning.message, InputWarning):
                warnings.warn_explicit(
                    warning.message, warning.category, warning.filename, warning.lineno
                )
                continue
            heard.append(str(warning.message))
            if is_passed_on:
                warn(warning.message)


def checked_notes(notes: Iterable[object]) -> list[str]:
    """The text of each note, warning, or entry of `warnings.catch_warnings(record=True)`."""
    if isinstance(notes, str) or not isinstance(notes, Iterable):
        raise InputError(f"notes must be a list, not {brief(notes)}")
    return [str(getattr(note, "message", note)) for note in notes]


def notes_for(project: Project, given: Iterable[str]) -> list[str]:
    """The project's notes and the given ones, each once, with that of an assumed deadline first.

    Rounding is warned of only once for a project, which may have been in an earlier call.
    """
    is_replaced = project.assumed_deadline != project.deadline
    notes = [
        note for note in project.notes if not (is_replaced and note.startswith(_ASSUMED_DEADLINE))
    ]
    notes += given
    if not any("rounded up" in note for note in notes):
        with overheard(is_passed_on=False) as heard:
            warn_of_rounding(replace(project, activities=tuple(map(copy, project.activities))))
        notes += heard
    return sorted(dict.fromkeys(notes), key=lambda note: _ASSUMED_DEADLINE not in note)
