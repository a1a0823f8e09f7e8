"""Options that several commands share, and what they turn into."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Mapping
from typing import Any

import click

from formulation import InputError
from formulation.errors import brief
from heuristics import AnnealerParameters
from urcpsp import settings
from urcpsp.supervision.compile_notice import NOTICE

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

_GRACE = 0.4
"""Seconds of start-up that are free, and that the solver keeps however slow start-up was."""


def _bundle(name: str, build: Callable[..., object], /, **options: Mapping[str, Any]) -> Decorator:
    """Add options to a command, and pass it what `build` makes of those given, as `name`."""

    def decorate(function: Command) -> Command:
        @functools.wraps(function)
        def bundled(**values: Any) -> Any:
            given = {key: values.pop(key) for key in options}
            return function(
                **values, **{name: build(**{k: v for k, v in given.items() if v not in (None, ())})}
            )

        decorated: Command = bundled
        for key, attributes in reversed(options.items()):
            decorated = click.option("--" + key.replace("_", "-"), **attributes)(decorated)
        return decorated

    return decorate


def _number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option} takes a number, not {brief(text)}") from None


def _reading(capacity: tuple[str, ...] = (), **options: Any) -> dict[str, Any]:
    if options.get("penalty", "").lower() in settings.HARD_WORDS:
        options["penalty"] = "hard"
    elif "penalty" in options:
        options["penalty"] = _number(options["penalty"], "--penalty")
    for entry in capacity:
        name, _, units = entry.rpartition("=")
        if not name or name.strip() in options.setdefault("capacities", {}):
            raise InputError(
                f"--capacity takes NAME=UNITS, once for each resource, not {brief(entry)}"
            )
        options["capacities"][name.strip()] = _number(units, "--capacity")
    return options


def _annealer(**options: Any) -> AnnealerParameters | None:
    if "activity_list" in options:
        options["activity_list"] = [id.strip() for id in options["activity_list"].split(",")]
    return AnnealerParameters(**options) if options else None


reading = _bundle(
    "reading",
    _reading,
    deadline={"type": float, "help": "Use this deadline."},
    deadline_factor={
        "type": float,
        "help": "Use this many times a short makespan. [default: 1.3, if the file has no deadline]",
    },
    penalty={"metavar": "COST|hard", "help": "For each period planned past the deadline."},
    end_weight={"type": float, "help": "The cost of each period that the end is late."},
    capacity={
        "multiple": True,
        "metavar": "NAME=UNITS",
        "help": "A resource's capacity. Repeat it for each.",
    },
    spread={"type": float, "help": "Widen each constant duration by this part; 0 keeps it."},
    name={"help": "The project's name, which seeds the recipe for .sm and .rcp."},
    encoding={"help": "The file's code page, if it is not guessed right."},
)
annealer = _bundle(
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
seed = click.option(
    "--seed", type=int, default=0, show_default=True, help="Seeds all random choices."
)
threads = click.option(
    "--threads", type=int, default=1, show_default=True, help="Cores for one run."
)
iterations = click.option("--iterations", type=int, help="search: a budget in place of the time.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
flow_rule = click.option(
    "--flow-rule",
    type=click.Choice(settings.FLOW_RULES),
    default="cheapest",
    show_default=True,
    help="How a flow is chosen for a plan that has only starts.",
)
project = click.argument("project_path", metavar="PROJECT")
plan = click.argument("plan_path", metavar="PLAN")


def shared(time_limit_help: str) -> Decorator:
    """The options of every command: time limit, seed, threads and JSON."""
    time_limit = click.option("--time-limit", type=float, metavar="SECONDS", help=time_limit_help)
    return lambda function: time_limit(seed(threads(as_json(function))))


def output(formats: str, required: bool = True) -> Decorator:
    """The option -o."""
    return click.option(
        "-o", "--output", metavar="FILE", required=required, help=f"Write {formats}."
    )


class Clock:
    """Charges a command's start-up to its time limit, apart from compiling."""

    def __init__(self, time_limit: float | None) -> None:
        settings.seconds_of(time_limit, 0)
        self._time_limit, self._began = time_limit, time.perf_counter() - NOTICE.seconds

    def left(self, for_output: float = 0.0) -> float | None:
        """Load the kernels, and return the time for solving, which leaves some `for_output`."""
        from urcpsp.supervision.kernels import load_kernels

        load_kernels()
        if self._time_limit is None:
            return None
        spent = time.perf_counter() - NOTICE.seconds - self._began
        spent += min(for_output, self._time_limit / 2)
        return max(min(self._time_limit / 2, _GRACE), self._time_limit - max(0, spent - _GRACE))
