"""Options that several commands share, and what they turn into."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Mapping
from typing import Any

import click

from urcpsp import settings
from urcpsp.supervision.compile_notice import NOTICE

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

_GRACE = 0.4
"""Seconds of start-up that are free, and that the solver keeps however slow start-up was."""


def bundle(name: str, build: Callable[..., object], /, **options: Mapping[str, Any]) -> Decorator:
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


seed = click.option(
    "--seed", type=int, default=0, show_default=True, help="Seeds all random choices."
)
threads = click.option(
    "--threads", type=int, default=1, show_default=True, help="Cores for one run."
)
work_limit = click.option(
    "--work-limit",
    type=float,
    metavar="UNITS",
    help="Limit the work and not the time, so that a seed gives one result. A unit is about 1 s.",
)
stop_gap = click.option(
    "--stop-gap",
    type=float,
    metavar="FRACTION",
    help="End once the best plan found has a gap of at most this: 0.05 is 5 %.",
)
known = click.option(
    "--known",
    multiple=True,
    metavar="PATH",
    help="Best costs and bounds: a result's JSON, a study's folder or a CSV. Repeat it for each.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
flow_rule = click.option(
    "--flow-rule",
    type=click.Choice(settings.FLOW_RULES),
    default="cheapest",
    show_default=True,
    help="How a flow is chosen for a plan that has only starts.",
)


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
