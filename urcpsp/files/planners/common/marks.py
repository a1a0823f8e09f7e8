"""What a plan's XML holds beyond MS Project's own fields, so that the plan comes back whole."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass

from formulation import HandOver
from formulation.errors import located
from urcpsp.files.storage import json_format

END_ID = "planned end"
"""Marks the milestone at the plan's end, in the field Text2. Text1 holds each activity's id."""

DEADLINE_LINE = "This milestone's deadline is that of the project."
"""In a task's notes, it keeps the one date from being charged twice when the plan is read."""

_KEYS = ("from", "resource", "units")
"""The keys of a hand-over, which is stored as JSON in the notes of the task that receives it."""


@dataclass(frozen=True)
class Mark:
    """The project's Subject. It counts the hand-overs; None if the plan has no flow."""

    period: str
    hand_overs: int | None

    def __str__(self) -> str:
        flow = "" if self.hand_overs is None else f", hand-overs: {self.hand_overs}"
        return f"urcpsp plan, format 1, period: {self.period}{flow}"

    @staticmethod
    def of(subject: str) -> Mark | None:
        """The mark in a subject, if it is one."""
        period = r"(?:1/[1-9][0-9]{0,3} )?(?:day|hour)"
        pattern = rf"urcpsp plan, format 1, period: ({period})(?:, hand-overs: (\d{{1,9}}))?"
        found = re.fullmatch(pattern, subject.strip())
        return found and Mark(found[1], None if found[2] is None else int(found[2]))


def hand_over_line(position: int, hand_over: HandOver) -> str:
    """One hand-over as a line for the notes of the task that receives it."""
    values = (hand_over.giver, hand_over.resource, hand_over.units)
    entry = json.dumps(dict(zip(_KEYS, values, strict=True)), ensure_ascii=False)
    return f"Hand-over {position}: {entry}"


def hand_overs_in(notes: str, taker: str) -> list[tuple[int, HandOver]]:
    """The hand-overs in a task's notes, each with its position in the flow."""
    found = []
    for position, text in re.findall(r"^Hand-over (\d{1,9}): ([^\r\n]*)", notes, re.MULTILINE):
        with located(f"hand-over {position}"):
            entry = json_format.as_object(json_format.parse(text), _KEYS, ())
            giver, resource, units = (entry[key] for key in _KEYS)
            found.append((int(position), HandOver(giver, taker, resource, units)))
    return found
