"""Write a Pyomo model as LP or MPS, with names that any reader takes."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from pyomo.opt import WriterFactory

FORMATS = ("lp", "mps")
_LONGEST_NAME = 200


class _Labeler:
    """Spells out what the formats cannot hold: the id `a b` becomes `a_20_b`."""

    def __init__(self) -> None:
        self._names: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._names:
            name, index = _escaped(component.parent_component().local_name), component.index()
            if index is not None:
                parts = index if isinstance(index, tuple) else (index,)
                name += "(" + ",".join(_escaped(str(part)) for part in parts) + ")"
            name = name[:_LONGEST_NAME]
            if name in self._taken:
                name += f"#{len(self._taken)}"
            self._taken.add(name)
            self._names[id(component)] = name
        return self._names[id(component)]


def _escaped(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]", lambda match: f"_{ord(match[0]):x}_", text)


def write_model(model: Any, path: Path, format: str) -> None:
    """Write `model` to `path` in one of FORMATS."""
    WriterFactory(format)(model, str(path), lambda capability: True, {"labeler": _Labeler()})
