"""A digest that tells whether two projects pose the same problem."""

from __future__ import annotations

import hashlib
import json
import struct
from collections.abc import Mapping
from dataclasses import astuple, fields, is_dataclass
from typing import Any

from formulation.durations import Samples

_FOR_PEOPLE = ("name", "calendar")
"""These change no cost. Every other field that is compared counts, also one that is added later."""
_UNORDERED = ("activities", "predecessors", "links")


def problem_digest(project: object) -> str:
    """32 hexadecimal digits. Stored results depend on how this is worked out."""
    return hashlib.sha256(_text(project).encode()).hexdigest()[:32]


def _text(value: Any) -> str:
    if isinstance(value, Samples):  # Millions of numbers would take seconds as text.
        packed = struct.pack(f"<{len(value.values)}d", *value.values)
        return hashlib.sha256(packed).hexdigest()
    if isinstance(value, Mapping):
        return json.dumps(sorted(value.items()), default=astuple)
    if not is_dataclass(value):
        return json.dumps(value)
    parts = []
    for field in fields(value):
        part = getattr(value, field.name)
        # Fields at their defaults are left out, so that a new field keeps the old digests.
        if field.compare and field.name not in _FOR_PEOPLE and part != field.default:
            parts.append(f"{field.name}={_set(part) if field.name in _UNORDERED else _text(part)}")
    return f"{type(value).__name__}({','.join(parts)})"


def _set(members: tuple[Any, ...]) -> str:
    if all(isinstance(member, str) for member in members):
        return json.dumps(sorted(members))
    return f"[{','.join(sorted(map(_text, members)))}]"
