"""Give columns their roles by the user's options, by capacities and by their headers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise

from formulation.errors import brief
from urcpsp.files.spreadsheets.sheets import key_of
from urcpsp.files.tables.inputs.column_grid import DATED, Column, Grid
from urcpsp.files.tables.readers.durations import points_of
from urcpsp.files.tables.readers.references import TYPES
from urcpsp.files.tables.vocabulary import roles, word_lists
from urcpsp.files.tables.vocabulary.lookup import (
    LETTERS,
    keys,
    meaning_of,
    unit_in,
    unit_of,
    words_of,
)
from urcpsp.files.tables.vocabulary.roles import ESTIMATES, LABELS, LINKS, NAMES, TIMES
from urcpsp.files.tables.vocabulary.units import amount_of

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday")


def resource_key(header: str) -> str:
    """The key of the resource in `crew`, `Demand: crew` or `crew demand`."""
    return key_of(re.sub(r"(?i)^\s*(demand|resource)\s*:\s*|\s+demand\s*$", "", header))


def named_column(grid: Grid, name: str) -> Column | None:
    """The column with this header, or else with this letter. `B:` is always the letter."""
    name = name.strip()
    for matches in (
        [c for c in grid.columns if c.title == name]
        or [c for c in grid.columns if f"{c.letter}:" == name],
        [c for c in grid.columns if c.letter == name and name.isupper() and len(name) == 1],
        [c for c in grid.columns if c.title and key_of(c.title) == key_of(name)],
        [c for c in grid.columns if c.letter == name.upper()],
    ):
        if len(matches) > 1:
            raise grid.refusal(f"several columns are called {brief(name)}; give a letter")
        if matches:
            return matches[0]
    return None


def _free_weekdays(grid: Grid) -> None:
    """In M, T, W, T, F the W is no weight, and in Mon, Tue, Wed the Mon is no month."""
    titles = ["".join(words_of(column.title)) or "?" for column in grid.columns]
    for k in range(len(titles) - 2):
        for days in (_WEEK[:3], _WEEK[1:4], _WEEK[2:]):
            if all(map(str.startswith, days, titles[k : k + 3])):
                for column in grid.columns[k : k + 3]:
                    column.role = "other"


def by_headers(grid: Grid) -> None:
    """The roles and units that the headers name."""
    for column in grid.columns:
        group = meaning_of(column.group).role
        column.role = meaning_of(column.title).role if column.title else ""
        if group in LINKS and column.role in ("", *LABELS):
            column.role = group
        elif group in ("progress", "other") and column.role in ESTIMATES:
            column.role = group  # Such as the least and the greatest cost.
        elif column in grid.unnamed_index() and column.is_numeric:
            # An index without a name may label the rows, but it holds no durations or links.
            is_labelled = any(meaning_of(c.title).role in LABELS for c in grid.columns if c.title)
            column.role = "other" if is_labelled else "id"
        column.unit = unit_in(column.title) or (unit_in(column.group) if group in TIMES else None)
    _free_weekdays(grid)
    unknown = [c for c in grid.having("") if any(map(amount_of, c.texts))]
    short = {column: LETTERS.get(key_of(column.title), "") for column in unknown}
    if [key_of(c.title) for c in short] == ["a", "b", "c"] and not grid.first(*TIMES):
        short = dict(zip(short, ESTIMATES, strict=True))
    if {"low", "high"} <= {*short.values(), *(column.role for column in grid.columns)}:
        for column, role in short.items():
            column.role = role if not grid.first(role) else ""
    if not grid.first("high", "likely", "duration"):
        for column in grid.having("low"):
            if re.search(r"(?i)\w.*[\W_]min\W*$", column.title):
                column.role, column.unit = "duration", "minute"


def by_capacities(grid: Grid, given: Collection[str], stated: Collection[str]) -> None:
    """Make a column a demand if its header is a resource with a capacity.

    A capacity `given` by an option overrides a header's usual role. One `stated` on a sheet does
    not override the main roles.
    """
    for names in (stated, given):
        exact = {name.strip(): name for name in names}
        loose = {key_of(name): name for name in names}
        for column in grid.columns:
            name = exact.get(column.header.raw.strip()) or loose.get(resource_key(column.title))
            is_taken = names is stated and column.role in (*LABELS, *TIMES, *LINKS, "weight")
            is_taken |= column.role == "resources" and not column.is_numeric and any(column.texts)
            if name and column.title and not is_taken and column.source != "option":
                column.role, column.resource = "demand", name


def by_options(grid: Grid, columns: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
    """Apply `--column`, which also takes its role from other columns. Returns what was found."""
    found = set()
    for role, name in sorted(columns, key=lambda pair: pair[0] != "ignore"):
        if (column := named_column(grid, name)) is None:
            continue
        found.add((role, name))
        if column.role == "ignore":
            continue  # Leaving a column out overrules any other role for it.
        if role == "outline" and (column.source == "option" or column.role in NAMES):
            grid.columns.append(column := replace(column))  # Ids may show the outline as well.
        elif column.source == "option":
            raise grid.refusal(f"{column.label} is given two roles", column)
        for other in grid.having(role):
            if other.source != "option" and role != "ignore":
                other.role = "other"
            elif role not in roles.roles_that(roles.Is.REPEATED):
                raise grid.refusal(f"two columns are given the role {role}", column)
        column.role, column.source = role, "option"
    return found


def _fits(column: Column, grid: Grid) -> bool:
    """Whether the cells are what the header promises, for words with several meanings."""
    filled = column.filled()
    match column.role:
        case "summary" | "active":
            return all(key_of(text) in keys(f"{word_lists.YES} {word_lists.NO}") for text in filled)
        case "type":
            words = [*filled, *(re.split("[,; ]", text)[0] for text in filled)]
            return not filled or any(key_of(word) in TYPES for word in words)
        case "unit":
            return any(map(unit_of, filled))
        case "lead" | "mode" | "level" | "expected":
            return column.is_numeric or any(cell.fault for cell in column.cells)
        case "release" | "due":
            are_versions = all(re.fullmatch(r"v?[0-9]+(\.[0-9]+)+", text) for text in filled)
            if not filled or (are_versions and key_of(column.title) == "release"):
                return column.role == "due"
            return any(re.match(r"(\w+\.?,? ){0,2}-?[0-9]", text) for text in filled)
        case "amount":
            return column.is_numeric or "%" in "".join(filled)
        case "duration" if not meaning_of(column.title).is_exact or grid.having("duration")[1:]:
            fits = any(points_of(text) or text[0] in "(?" for text in filled)
            # The only such column stays, to be refused. No other may be guessed in its place.
            is_doubtful = len(grid.having(*TIMES)) == 1 and not any(map(DATED.match, filled))
            return not filled or (
                fits and (column.is_numeric or is_doubtful or not column.is_dated)
            )
    return True


def _holds_types(grid: Grid, column: Column) -> bool:
    """Whether the cells are link types. Foreign ones such as `EA` count only in rows with links."""
    links = grid.having(*LINKS)
    is_by_link = all(any(c.texts[k] for c in links) for k, text in enumerate(column.texts) if text)
    return all(
        text.upper() in word_lists.LINK_TYPES or (is_by_link and key_of(text) in TYPES)
        for text in column.filled()
    )


def _free_other_measures(grid: Grid) -> None:
    """Drop a unit column that belongs to an effort or a rate, and a quantity such as 500 m3."""
    for before, column in pairwise(grid.columns):
        if column.source == "option":
            continue
        is_measure = before.role in ("", "other", "effort", "amount") and before.is_numeric
        is_named = "duration" in (meaning_of(word).role for word in words_of(column.title))
        if column.role == "unit" and is_measure and grid.first(*TIMES) and not is_named:
            column.role = "other"
        if before.role == "amount" and meaning_of(column.title).role == "unit":
            before.role = "other"


def by_plain_content(grid: Grid) -> None:
    """Correct the headers where the cells leave no doubt: units, link types and flags."""
    for column in grid.columns:
        if column.source == "option":
            continue
        if column.role == "crew":
            is_list = column.filled() and not any(map(amount_of, column.filled()))
            column.role = "resources" if is_list else ""
        elif not _fits(column, grid):
            is_amount = column.is_numeric or "%" in "".join(column.filled())
            instead = {"summary": "description", "due": "other", "unit": "amount" * is_amount}
            column.role = instead.get(column.role, "")
        if column.role in ("", "other") and (filled := column.filled()):
            if all(map(unit_of, filled)) and (max(map(len, filled)) > 1 or {*filled} == {"d", "h"}):
                column.take("unit")
            elif _holds_types(grid, column):
                column.take("type")
    _free_other_measures(grid)


def require_single(grid: Grid, *single: str) -> None:
    """Of several columns with one role, keep the one that has content or the plainest header."""
    for role in single:
        columns = grid.having(role)
        best = [c for c in columns if any(c.texts)] or columns[:1]
        if role not in (*ESTIMATES, "complete"):
            best = [c for c in best if meaning_of(c.title).is_exact] or best
        for other in best[1:]:
            if other.texts != best[0].texts:
                cause = f"{other.label} means the same as {best[0].label}; choose with"
                raise grid.refusal(f"{cause} {best[0].option(role)} or {other.option(role)}", other)
        for other in columns:
            other.role = role if other is best[0] else "other"
