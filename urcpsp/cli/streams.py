"""Exit statuses, and the two output streams: answers on one, everything else on the other."""

from __future__ import annotations

import json

import click

from formulation.errors import UNPRINTABLE

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def printable(text: str) -> str:
    """Spell out the control characters, which a terminal would obey."""
    return UNPRINTABLE.sub(lambda match: repr(match[0])[1:-1], text)


def tell(message: str) -> None:
    """Write a line to standard error."""
    click.echo(printable(message), err=True)


def print_json(content: object) -> None:
    """Write one JSON object to standard output."""
    click.echo(json.dumps(content, allow_nan=False))
