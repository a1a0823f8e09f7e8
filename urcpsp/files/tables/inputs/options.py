"""What the user says about a table."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from formulation import Activity, InputError
from formulation.errors import brief, number
from urcpsp.files.tables.vocabulary.lookup import unit_of
from urcpsp.files.tables.vocabulary.roles import Is, roles_that
from urcpsp.files.tables.vocabulary.units import UNITS


class TableOptions(NamedTuple):
    """`columns` are pairs of a role and a header or a column letter."""

    capacities: Mapping[str, float]
    columns: tuple[tuple[str, str], ...]
    sheets: tuple[str, ...]
    unit: str | None
    hours_per_day: float | None
    start: date | None
    three_point: str | None = None
    ignore_progress: bool = False
    adjust: Callable[[Activity], Activity] = lambda activity: activity
    """The changes that follow reading, such as `--plan-at`, which fixed starts must allow for."""
    has_deadline: bool = False


def _texts(given: object, what: str) -> tuple[str, ...]:
    listed = [given] if isinstance(given, str) else given
    if not isinstance(listed, Sequence) or not all(isinstance(text, str) for text in listed):
        raise InputError(f"{what} must be a text or a list of texts, not {brief(given)}")
    return tuple(listed)


def column_pairs(columns: Mapping[str, str | Sequence[str]] | None) -> tuple[tuple[str, str], ...]:
    """Each role with each of its headers."""
    if not isinstance(columns, Mapping | None):
        raise InputError(f"columns must give a header for each role, not {brief(columns)}")
    choices = roles_that(Is.OPTION)
    for role in columns or {}:
        if role not in choices:
            raise InputError(f"unknown role {brief(role)}; choose from {', '.join(choices)}")
    return tuple(
        (role, header)
        for role, given in (columns or {}).items()
        for header in _texts(given, f"the column for {role}")
    )


def sheet_names(sheet: str | Sequence[str] | None) -> tuple[str, ...]:
    """One name or several."""
    return () if sheet is None else _texts(sheet, "the sheet")


def known_unit(unit: str | None) -> str | None:
    """The unit's standard name: `days` and `d` give `day`."""
    found = unit_of(unit) if isinstance(unit, str) else None
    if unit is not None and found is None:
        raise InputError(f"unknown unit {brief(unit)}; choose from {', '.join(UNITS)}")
    return found


def day_length(hours: float | None) -> float | None:
    """The hours per day, which must be from 1 to 24."""
    return None if hours is None else number(hours, "the hours per day", 24, 1)
