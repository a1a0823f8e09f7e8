"""The files of MS Project and Primavera."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from formulation import InputError
from urcpsp.files.text import Note


def read_planner_file(path: Path, note: Note, unit: str | None = None) -> dict[str, Any]:
    """The arguments of Project; the deadline may be missing. `unit` is `day` or `hour`."""
    raise InputError("planners' files are not supported; export the tasks as .xlsx or .csv")
