"""Find the columns whose cells refer to other rows, and the column that they refer to."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

from urcpsp.files.storage.text import Note
from urcpsp.files.tables.detection.evidence import Evidence, evidence, may_be_ids
from urcpsp.files.tables.detection.id_columns import id_column, name_column, row_numbers
from urcpsp.files.tables.inputs.column_grid import SAMPLE, Column, Grid
from urcpsp.files.tables.readers.references import Labels, Reference
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import is_nothing, meaning_of, words_of
from urcpsp.files.tables.vocabulary.roles import LABELS, LINKS, NAMES, TIMES, Is, roles_that
from urcpsp.files.tables.vocabulary.units import amount_of

_PLAIN_DIRECTION = re.compile("(?i)pr[eé]d[eé]c|success|sucess?or|vorg|nachf")
"""Headers that leave no doubt about the direction of their links, in whatever row order."""
_ARROW = re.compile(r"\(?(\d{1,9}|[A-Z])(?: ?[-=>,;:\u2013\u2192]+ ?| \w{1,4} )(\d{1,9}|[A-Z])\)?")
"""Two events, as in `1-2`, `(1, 2)`, `A -> B` or `1 to 2`."""
_Pairs = dict[tuple[int, int], Reference]
"""Links by their earlier and their later row."""


def _best_targets(column: Column, labels: dict[Column, Labels]) -> list[tuple[Column, Evidence]]:
    """The columns of labels under which the most of its cells are links."""
    tried = [(c, evidence(column, known)) for c, known in labels.items() if c is not column]
    most = max((len(found.links) for _, found in tried), default=0)
    return [(c, found) for c, found in tried if len(found.links) == most > 0]


def _terms(column: Column) -> set[str]:
    """The words of its header in the singular, with `unique id` for `UID`."""
    words = " ".join(words_of(column.title))
    return set(re.sub(r"\buid\b", "unique id", re.sub(r"(?<!wb)s\b", "", words)).split())


def _aim(grid: Grid, column: Column, labels: dict[Column, Labels]) -> None:
    """Choose what a column of links refers to: what its header names, or else a known header."""
    known = {c: v for c, v in labels.items() if c.role in LABELS}
    named = {c: v for c, v in labels.items() if _terms(c) - {"id"} and _terms(c) < _terms(column)}
    named = {c: v for c, v in named.items() if c.role != "task"}
    is_chosen = any(c.source == "option" for c in grid.having("id"))
    for pool in ({} if is_chosen else named, known, labels):
        best = _best_targets(column, pool)
        if best and best[0][1].share >= 0.5:
            break
    else:
        return
    hints = {"unique", "wbs"} & _terms(column)
    hinted = [b for b in best if {"unique", "wbs"} & _terms(b[0]) == hints]
    best = [b for b in best if b[0].source == "option" and not hints] or hinted or best
    best = [b for b in best if not b[1].has_cycle] or best
    first, found = best[0]
    for rival, other in best:
        if rival.role == first.role and other.links != found.links:
            raise _which_target(grid, column, first, rival)
    column.target = first


def _which_target(grid: Grid, column: Column, first: Column, rival: Column) -> Exception:
    cause = f"{column.label} may refer to {first.label} or to {rival.label}"
    return grid.refusal(f"{cause}; pass {first.option('id')} or {rival.option('id')}", column)


def _doubt_header(grid: Grid, column: Column, labels: dict[Column, Labels]) -> None:
    """Check a header that only resembles one of links against the cells under it."""
    if column.source != "header" or meaning_of(column.title).is_exact:
        return
    if column.target is None:
        is_worded = column.filled() and not re.search("[0-9]", "".join(column.filled()))
        if is_worded and any(other.target for other in grid.having(*LINKS)):
            column.role = "other"  # Such as external dependencies, which name no task.
    elif not _PLAIN_DIRECTION.search(column.title + column.group):
        direction = evidence(column, labels[column.target]).direction
        if direction and direction != column.role:
            cause = f"sounds like {column.role}, but the order of the rows suggests {direction}"
            raise grid.doubt(column, cause, *LINKS)


def _is_plain(column: Column) -> bool:
    """Whether its cells are single numbers, which could as well be amounts."""
    return all(re.fullmatch(r"[0-9]+([.,][0-9]+)?", text) for text in column.filled())


def _suspects(grid: Grid) -> list[Column]:
    """The columns that may hold links, even under a known word, as in `Start after`."""
    found = grid.having("", "parent") + [
        column
        for column in grid.having("other", "description", "progress")
        if not _is_plain(column) or not (_is_settled(column) or grid.first(*LINKS))
    ]
    found += [c for c in grid.having("task", "effort") if "" in c.texts and not _is_plain(c)]
    found = [column for column in found if not column.says(word_lists.UNORDERED)]
    # Ids look like links to the column that refers to them, but they have no gaps.
    has_gaps = {c: any(text == "0" or is_nothing(text) for text in c.texts[:SAMPLE]) for c in found}
    return sorted(found, key=lambda c: (_is_plain(c), not has_gaps[c] and may_be_ids(c)))


def _is_settled(column: Column) -> bool:
    return bool(column.role) and (meaning_of(column.title).is_exact or column.says_per_cent)


def _pairs(role: str, found: Evidence) -> _Pairs:
    pairs = {(link.row, row): link for row, links in found.links.items() for link in links}
    return pairs if role == "predecessors" else {(b, a): link for (a, b), link in pairs.items()}


def _are_implied(pairs: _Pairs, known: _Pairs) -> bool:
    """Whether a chain of plain links leads from the first task of each pair to the second."""
    before: dict[int, int] = defaultdict(int)  # A bit for each row that must finish first.
    for (a, b), link in sorted(known.items()):
        if link.type in ("", "FS") and not link.lag.startswith("-"):
            before[b] |= before[a] | 1 << a
    return all(before[b] >> a & 1 for a, b in pairs)


def _judge_numbers(grid: Grid, column: Column, found: Evidence, has_links: bool) -> bool:
    """Whether a column of single numbers that are all ids holds links."""
    if found.failures or found.has_cycle:
        if found.share > 0.7 and found.direction and not has_links and "" in column.texts:
            raise grid.doubt(column, "may hold links, but not all of its cells are ids", *LINKS)
        return False
    has_gaps = any(map(is_nothing, column.texts))
    if not column.title and grid.has_header and not has_gaps and may_be_ids(column):
        return False  # The row numbers that data frames write.
    if has_links and not has_gaps:
        return False
    named = {links[0].row for links in found.links.values()}
    is_chain = has_gaps and 2 * len(named) >= min(len(grid), SAMPLE) and len(found.links) > 1
    if is_chain and not has_links and found.direction:
        return True
    raise grid.doubt(column, "holds only ids, so it may hold links, or else amounts", *LINKS)


def _judge(grid: Grid, column: Column, found: Evidence, labels: dict[Column, Labels]) -> str:
    """The role of a column whose header does not say that it holds links."""
    has_links = any(c.target for c in grid.having(*LINKS))
    has_lists = any(len(links) > 1 or links[0].type for links in found.links.values())
    if found.share == 1 and has_links and not found.has_cycle:
        known: _Pairs = {}
        for other, ids in ((c, labels[c.target]) for c in grid.having(*LINKS) if c.target):
            every = {row: ids.tried(cell) or [] for row, cell in enumerate(other.cells)}
            known |= _pairs(other.role, Evidence(every, 0, False))
        for role in LINKS:
            if _pairs(role, found).keys() <= known.keys():
                return role  # It repeats what another column says.
        is_simple = _is_plain(column) and not has_lists and not grid.first("type", "lag")
        if is_simple and _are_implied(_pairs(found.direction, found), known):
            return ""  # Whether these are amounts or links, the project is the same.
    if _is_plain(column) and not (has_lists and found.share == 1 and not found.has_cycle):
        return found.direction if _judge_numbers(grid, column, found, has_links) else ""
    if found.share < (0.5 if has_links else 0.25) or (found.has_own and not has_lists):
        return ""
    if found.failures:
        raise grid.doubt(column, "seems to hold links, but not all of its cells are tasks", *LINKS)
    times = grid.having(*TIMES)
    named = {link.row for links in found.links.values() for link in links}
    are_untimed = times and not any(c.texts[row] for c in times for row in named)
    if are_untimed and not has_lists and (len(named) > 1 or has_links):
        raise grid.doubt(column, "may hold links, or name summaries", *LINKS, "outline")
    if has_links or not found.direction:
        raise grid.doubt(column, "refers to other tasks, but does not say how", *LINKS)
    return found.direction


def _is_key(column: Column) -> bool:
    """Whether links could refer to it. It may label only the rows that they name."""
    filled = column.filled()
    return 1 < len(set(filled)) == len(filled) and not column.is_dated


def _other_keys(column: Column, labels: dict[Column, Labels]) -> list[tuple[Column, Evidence]]:
    """The columns, ids or not, that it refers to as links do: with a gap, and in no circle."""
    if column.is_dated or not any(text == "0" or is_nothing(text) for text in column.texts):
        return []
    if _is_plain(column) and (column.role not in ("", *LINKS) or len(column.filled()) < 2):
        return []
    best = [b for b in _best_targets(column, labels) if not b[1].has_cycle]
    return [b for b in best if b[1].share >= (1 if _is_plain(column) else 0.6)]


def _find_unnamed(
    grid: Grid, labels: dict[Column, Labels], every: dict[Column, Labels], note: Note
) -> None:
    """`labels` are the columns that may be the ids, and `every` has the other keys too."""
    for column in _suspects(grid):
        targets = [c.target for c in grid.having(*LINKS) if c.target]
        if column in targets or column.source == "option" or not column.filled():
            continue
        pool = {c: v for c, v in labels.items() if c.role in LABELS or c in targets}
        is_open = not grid.first("id") and not targets
        best = _best_targets(column, labels if is_open or not pool else pool)
        if not any(found.share > 0.5 and not found.has_own for _, found in best):
            best = _other_keys(column, every) or best
        best = [b for b in best if not b[1].has_cycle] or best
        best = [b for b in best if not b[1].failures] or best
        if not best or (column.role == "parent" and _names_summaries(grid, best[0][1])):
            continue
        target, found = best[0]
        is_single = targets and all(len(links) == 1 for links in found.links.values())
        if column.role != "parent" and _is_settled(column) and (found.failures or is_single):
            continue
        if role := _judge(grid, column, found, every):
            is_mutual = column in every and _other_keys(target, {column: every[column]})
            if (is_mutual or target not in labels) and target not in targets:
                raise grid.doubt(column, f"may hold links to the labels in {target.label}", *LINKS)
            for rival in (c for c, e in best if c.role == target.role and e.links != found.links):
                raise _which_target(grid, column, target, rival)
            column.take(role)
            column.target = target
            note(f"{column.label} names other tasks, so it is read as their {role}")


def _names_summaries(grid: Grid, found: Evidence) -> bool:
    """Whether a column called `parent` gives the outline. It may also mean predecessors."""
    if any(len(links) > 1 for links in found.links.values()):
        return False
    times, named = grid.having(*TIMES), {links[0].row for links in found.links.values()}
    if grid.first(*LINKS) or not any(c.texts[row] for c in times for row in named):
        return True
    raise grid.doubt(grid.having("parent")[0], "may hold links or summaries", *LINKS, "outline")


def find_ids_and_links(grid: Grid, note: Note) -> None:
    """Afterwards there is one id column, at most one of names, and each of links has a target."""
    unknown = [c for c in (*grid.having(""), *grid.unnamed_index()) if may_be_ids(c)]
    known = [c for c in grid.having(*LABELS) if c.role in NAMES or may_be_ids(c)]
    labels = {column: Labels(column.texts) for column in (*known, *unknown[:6])}
    for column in grid.having(*LINKS):
        _aim(grid, column, labels)
    for column in grid.having(*LINKS):
        _doubt_header(grid, column, labels)
    if numbers := row_numbers(grid, note):
        labels = {numbers: Labels(numbers.texts), **labels}
    keys = [c for c in grid.having(*LABELS, *roles_that(Is.UNUSED)) if _is_key(c)][:30]
    every = {column: Labels(column.texts) for column in keys if column not in labels} | labels
    for column in (c for c in grid.having(*LINKS) if not c.target):
        for key, found in _other_keys(column, every)[:1]:
            if not found.failures and (column.source == "option" or not key.is_numeric):
                column.target = key
    _find_unnamed(grid, labels, every, note)
    ids = id_column(grid, labels)
    names, is_named = name_column(grid, ids), bool(ids.role)
    if ids.role in ("wbs", "outline"):
        grid.columns.append(replace(ids, source="header"))
    for column in grid.having(*NAMES, "description"):
        column.role = "other"
    ids.role, ids.source = "id", ids.source if is_named else "cells"
    if names:
        names.role = "name"
    for column in grid.having(*LINKS):
        column.target = column.target or ids
        column.target.role = column.target.role or "other"


def _arrows(grid: Grid) -> Column | None:
    """A column that makes the tasks look like arrows between events, as in 1-2 and 2-3."""
    free = [c for c in grid.having("", "other", "id", "name") if c.source != "option"]
    ends = [c for c in free if all(re.fullmatch("[0-9]{1,9}|[A-Z]", t) for t in c.texts)][:6]
    tables = [(a, list(zip(a.texts, b.texts, strict=True))) for a in ends for b in ends]
    for column in free:
        if all(found := [_ARROW.fullmatch(text) for text in column.texts]):
            tables.append((column, [(arrow[1], arrow[2]) for arrow in found if arrow]))
    for column, arrows in tables:
        rise = all(a.isdigit() == b.isdigit() and a.zfill(9) < b.zfill(9) for a, b in arrows)
        if rise and len(arrows) > 2 and len({a for a, _ in arrows} - {b for _, b in arrows}) == 1:
            return column
    return None


def refuse_unread_links(grid: Grid) -> None:
    """In a table that gave no links, refuse those in a matrix, in arrows or in prose."""
    ids = grid.having("id")[0]
    rows = {text.casefold(): row for row, text in enumerate(ids.texts)}
    across = {c.title.casefold() for c in grid.having("", "other") if c.title.casefold() in rows}
    if len(across) > max(1, len(grid) - 2):
        raise grid.refusal("a matrix of links is not read; list each task's predecessors instead")
    if arrows := _arrows(grid):
        cause = "the tasks seem to be arrows between events, which are not read; list predecessors"
        option = arrows.option("id" if arrows is ids else "ignore")
        raise grid.refusal(f"{cause}, or pass {option} if the tasks have no links", arrows)
    unnamed = [c for c in grid.having("") if not c.says(word_lists.UNORDERED)]
    for column in unnamed:
        filled = [(k, text) for k, text in enumerate(column.texts[:SAMPLE]) if not is_nothing(text)]
        mentions = sum(
            any(rows.get(word, k) != k for word in re.findall(r"\w+(?:\.\w+)*", text.casefold()))
            for k, text in filled
            if not amount_of(text)
        )
        if 2 * mentions > len(filled) and len(filled) < len(grid):
            raise grid.doubt(column, "mentions other tasks, in a form that is not read", *LINKS)
