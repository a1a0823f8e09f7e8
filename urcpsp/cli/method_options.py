"""The options that only some methods use."""

from __future__ import annotations

from typing import Any

import click

from heuristics import AnnealerParameters
from urcpsp.cli.options import bundle


def _annealer(**options: Any) -> AnnealerParameters | None:
    if "activity_list" in options:
        options["activity_list"] = [id.strip() for id in options["activity_list"].split(",")]
    return AnnealerParameters(**options) if options else None


annealer = bundle(
    "annealer",
    _annealer,
    initial_temperature={"type": float, "help": "sa: T0. [default: 2000]"},
    final_temperature={"type": float, "help": "sa: Tf. [default: 0.005]"},
    cooling={"type": float, "help": "sa: C. [default: 0.95]"},
    moves_per_temperature={"type": int, "help": "sa: L. [default: 8]"},
    buffer_factor={
        "type": float,
        "help": "sa: the widest buffer, in widths of its duration. [default: 1]",
    },
    activity_list={"metavar": "ID,ID,...", "help": "sa: the activity list."},
)
iterations = click.option("--iterations", type=int, help="search: a budget in place of the time.")
