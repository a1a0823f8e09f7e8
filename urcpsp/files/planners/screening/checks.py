"""Checks for the damage in text formats that MPXJ passes over without a word.

It takes an unreadable number for 0 and an unknown type for the usual one, keeps one of two records
with the same id, and drops what refers to a missing record. `screen_mspdi`, `screen_mpx`,
`screen_xer` and `screen_pmxml` apply the checks. Nothing is read into the project here.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterable, Mapping
from datetime import date

from formulation import InputError
from formulation.errors import brief
from urcpsp.files.planners.common.remarks import listing
from urcpsp.files.planners.screening.choice import OutsideLink
from urcpsp.files.storage.text import Note

Row = dict[str, str]
"""A record's fields that are not empty, by their names."""
Check = Callable[[str], object]
"""Returns something true for a value that MPXJ reads correctly."""


def matching(pattern: str) -> Check:
    """A check for the whole value."""
    return re.compile(pattern).fullmatch


def moment(time_pattern: str) -> Check:
    """A check for a day that exists, and then a time."""

    def check(value: str) -> object:
        found = re.fullmatch(rf"(\d{{4}})-(\d\d?)-(\d\d)(?:{time_pattern})", value)
        try:
            return found and date(int(found[1]), int(found[2]), int(found[3]))
        except ValueError:
            return False

    return check


def fields(check: Check, names: str) -> dict[str, Check]:
    """One check for several fields, whose names are separated by spaces."""
    return dict.fromkeys(names.split(), check)


INTEGER = matching(r"[-+]?\d+")
"""Checks for a whole number."""


def require_values(rows: Iterable[Row], checks: Mapping[str, Check], where: str) -> None:
    """Refuse a value that fails its field's check."""
    for row in rows:
        for field, check in checks.items():
            if field in row and not check(row[field]):
                raise InputError(
                    f"the file is damaged: {brief(row[field])} cannot be the {field} {where}"
                )


def unique_keys(rows: Iterable[Row], field: str, what: str) -> set[str]:
    """The records' ids, of which none may occur twice."""
    keys: set[str] = set()
    for key in (row[field] for row in rows if field in row):
        if key in keys:
            raise InputError(
                f"the file is damaged: several {what}s have the same unique id, {brief(key)}"
            )
        keys.add(key)
    return keys


def missing(subject: str, key: str) -> InputError:
    """The refusal of a reference to a record that is not there."""
    return InputError(
        f"the file is damaged or cut short: {subject} {brief(key)}, which is not in it"
    )


def referred_to(rows: Iterable[Row], field: str, known: Container[str], subject: str) -> set[str]:
    """The ids in a field, each of which must be known. `subject` begins the refusal."""
    keys = [row[field] for row in rows if field in row]
    for key in keys:
        if key not in known:
            raise missing(subject, key)
    return set(keys)


def among(rows: Iterable[Row], field: str, keys: Container[str]) -> list[Row]:
    """The records that have one of these ids in a field."""
    return [row for row in rows if row.get(field, "") in keys]


def links_from_outside(
    links: Iterable[tuple[str, str, str, str]],
    ids: Mapping[str, str],
    others: Mapping[str, tuple[str, str, str]],
    note: Note,
) -> tuple[OutsideLink, ...]:
    """The dated links into the project. Others that have only one end in it are named.

    Args:
        links: Each with the keys of its activities, its type such as FS, and its lag in hours.
        ids: The id of each activity of the project, by its key.
        others: The id, start and finish of each activity of the file's other projects.
    """
    dated, dropped = [], []
    for before, after, type, lag in links:
        if (before in ids) == (after in ids):
            continue
        id, start, finish = others.get(before, ("", "", ""))
        if after in ids and (event := finish if type[0] == "F" else start):
            dated.append(OutsideLink(id, ids[after], type, float(lag.replace(",", ".")), event))
        else:
            dropped.append(f"{ids.get(before, '?')} → {ids.get(after, '?')}")
    if dropped:
        note(f"links with activities outside this project are dropped: {listing(dropped)}")
    return tuple(dated)
