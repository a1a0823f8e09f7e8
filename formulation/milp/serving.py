"""The main loop of a solver's process."""

from __future__ import annotations

import os
from collections.abc import Callable

from formulation.errors import InputError
from formulation.milp.arrays import Refusal
from formulation.processes.pipes import connect_to_parent

Reply = Callable[[object], None]


def serve_requests(make_server: Callable[[Reply], object]) -> None:
    """Call the server's methods as the parent asks. Whatever the solver prints is dropped."""
    requests, reply = connect_to_parent()
    server, nowhere = make_server(reply), os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)
    for name, *arguments in requests:
        try:
            getattr(server, name)(*arguments)
        except InputError as error:
            reply(Refusal(str(error)))
        except Exception as error:
            reply(Refusal(f"the solver failed: {type(error).__name__}: {error}"))
