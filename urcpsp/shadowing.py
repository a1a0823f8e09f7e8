"""Three of our packages have everyday names, which a user's own module can hide."""

from __future__ import annotations

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed_packages() -> None:
    """Raise a plain ImportError if one of them would be imported from somewhere else."""
    home = Path(__file__).resolve().parent.parent
    for name in ("formulation", "heuristics", "validation"):
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(find_spec(name), "origin", None)
        if origin is None or Path(origin).resolve().parent != home / name:
            raise ImportError(
                f"urcpsp needs its own package {name!r}, but {origin or f'a folder named {name}'} "
                "hides it. Rename that file or folder."
            )
