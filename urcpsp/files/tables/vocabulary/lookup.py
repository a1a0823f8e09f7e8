"""What a header, or another word of a table, stands for."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import NamedTuple

from urcpsp.files.spreadsheets.sheets import Cell, key_of
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.roles import ESTIMATES, LABELS, LINKS, ROLES, Is, roles_that


@cache
def keys(listed: str) -> frozenset[str]:
    """The words of a list as keys, that is without case, accents or punctuation."""
    return frozenset(map(key_of, listed.split()))


def by_key(lists: Mapping[str, str]) -> dict[str, str]:
    """For the key of each word, the name of the first list that has it."""
    return {key: name for name, listed in reversed(list(lists.items())) for key in keys(listed)}


_MAIN = frozenset(roles_that(Is.MAIN))
"""The roles that count when a row is scored as a header."""
_ROLES = by_key({role.name: role.words for role in ROLES})
"""The role of each header word, by its key. The next lines hold other word lists by key."""
_UNITS, _STEMS = by_key(word_lists.UNITS), by_key(word_lists.LINK_STEMS)
_FILLERS, LETTERS = keys(word_lists.FILLERS), by_key(word_lists.LETTERS)
_NOTHING, _COUNTS = keys(word_lists.NOTHING), keys(word_lists.COUNTS)
_LONG = [key for key in _ROLES if len(key) > 4]
"""The header words that are long enough to be recognised when misspelt."""
_ASIAN = [key for key in {*_ROLES, *_UNITS, *_FILLERS} if key >= "\u1100" and key.isalpha()]
_UNSPACED = re.compile("|".join(sorted(_ASIAN, key=len, reverse=True)))
"""Finds known words in Chinese, Japanese and Korean, which put no spaces between them."""

_GOES_WITH = {
    "lag": {"duration", "lead", "type", "predecessors", "other"},
    "progress": None,
    "due": {"task"},
    "other": None,
    **dict.fromkeys(LINKS, frozenset({*LABELS})),
    **dict.fromkeys(ESTIMATES, frozenset({"duration", "task", "likely", "effort"})),
    "capacity": {"resources", "unit", "high"},
    "unit": {"duration"},
    "resources": {"name", "task", "id"},
    "expected": {"duration", "task"},
    "duration": {"task"},
    "parent": {*LABELS},
    "level": {"task", "wbs"},
    "wbs": {"id", "task"},
    "weight": {"task"},
    "description": {"task", "name"},
    "name": {"task"},
    "id": {"task"},
    "task": set(),
}
"""Decides a header of several words, such as `Task duration`.

The first role here that one word has wins, if the other words have only the roles listed for it.
None allows any other words.
"""


class Meaning(NamedTuple):
    """A header's role, empty if unknown. `is_exact` says that the whole header is listed."""

    role: str
    is_exact: bool = False


def words_of(text: str) -> list[str]:
    """The keys of the words in a text."""
    text = unicodedata.normalize("NFKC", text[:200])
    spaced = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    return _UNSPACED.sub(r" \g<0> ", " ".join(map(key_of, spaced))).split()


@lru_cache(maxsize=4096)
def unit_of(word: str) -> str | None:
    """The unit of time that a word names."""
    return _UNITS.get(key_of(word.strip("()[] ").replace("(s)", "")))


def unit_in(header: str) -> str | None:
    """The unit of time that a header names, as in `Duration (days)`."""
    brackets = " ".join(re.findall(r"[(\[]([^()\[\]]*)", header[:200]))
    for text in (brackets, header):
        found = [
            _UNITS[word]
            for word in words_of(text)
            if word in _UNITS
            and _ROLES.get(word) not in ("low", "duration")
            and word not in ("t", "w", "j", "g")
            and (word != "d" or text.strip("() ").casefold().endswith("d"))
        ]
        if found:
            return found[-1]
    unit = unit_of(brackets) if brackets.strip() else None
    return unit if unit in ("hour", "week") else None


@lru_cache(maxsize=4096)
def is_nothing(text: str) -> bool:
    """Whether a cell says that there is nothing: `-`, `none`, `[]`."""
    if len(text) > 12 or "?" in text or text == "#" or text[-1:].isdigit():
        return False
    return not any(map(str.isalnum, text)) or key_of(text.strip("()[]")) in _NOTHING


def _nearest(key: str) -> str:
    """The role of a word, with a small misspelling allowed."""
    if key in _ROLES or len(key) < 6:
        return _ROLES.get(key, "")
    close = get_close_matches(key, [k for k in _LONG if k[0] == key[0]], 1, 0.85)
    return _ROLES[close[0]] if close else ""


def _combined(found: list[str]) -> str:
    """The role of a header of several words, without its fillers and units."""
    content = [word for word in found if word not in _FILLERS]
    timeless = [word for word in content if word not in _UNITS or word in ("min", "week")]
    if content and not timeless:
        return "duration" if len(content[0]) > 2 or not content[0].isascii() else ""
    if role := _ROLES.get("".join(timeless)):
        return role
    roles = {_nearest(word) for word in timeless}
    for role, beside in _GOES_WITH.items():
        if role in roles and (beside is None or roles <= {role, *beside}):
            return role
    return "other" if "due" in roles else ""


@lru_cache(maxsize=4096)
def meaning_of(header: str) -> Meaning:
    """The role that a header's words give it."""
    key, found = key_of(header), words_of(header)
    is_count = header.lstrip().startswith("#") or (len(found) > 1 and found[0] in _COUNTS)
    if is_count and found and _nearest(found[-1]) in LINKS:
        return Meaning("other")
    if "%" in header and _ROLES.get(key) != "weight" and _ROLES.get(key) != "amount":
        return Meaning("progress")
    if _ROLES.get(key) == "duration" and (role := _combined(found)) in ESTIMATES:
        return Meaning(role)
    if key in _ROLES:
        return Meaning(_ROLES[key], True)
    role = _combined(words_of(re.sub(r"\([^(]*\)|\[[^[]*\]", "", header[:200]))) or _nearest(key)
    if not role and {_nearest(word) for word in found} <= {"", *LINKS, *LABELS}:
        role = next((role for stem, role in _STEMS.items() if stem in key), "")
    if role in LINKS and found[-1:] in (["of"], ["for"], ["to"], ["von"], ["de"]):
        return Meaning("")  # `Predecessor of` turns the direction round.
    is_count = role in LINKS and found[:2] in (["number", "of"], ["no", "of"])
    return Meaning("other" if is_count else role)


def header_score(row: list[Cell]) -> int:
    """How many of the main roles a row names."""
    texts = [cell.raw for cell in row[:100] if 0 < len(cell.raw) < 60]
    plain = [text for text in texts if not re.search(r"[0-9]|[,;|\t].*[,;|\t]", text)]
    return len({meaning_of(text).role for text in plain} & _MAIN)


def foreign_headers(text: str) -> int:
    """How many cells of a text are known headers with letters beyond ASCII."""
    cells = {cell.strip() for cell in re.split('[,;|"\t\r\n]', text) if not cell.isascii()}
    return sum(
        key_of(cell) in _ROLES and len(key_of(cell)) > 1
        for cell in cells
        if re.fullmatch(r"[\w ()]+", cell) and not re.sub(r"\(.*", "", cell).isascii()
    )
