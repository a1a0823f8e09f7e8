"""A small process that kills a child and all that it started, when told to or left alone.

Neither of the two can do that job: a parent may die by `kill -9`, and a child may hang in native
code that holds the GIL. This file is run as a script, so that it loads none of our packages.
"""

from __future__ import annotations

import os
import sys
from contextlib import suppress

import psutil  # type: ignore[import-untyped, unused-ignore]


def _descendants(pid: int) -> set[int]:
    try:
        return {process.pid for process in psutil.Process(pid).children(recursive=True)}
    except psutil.Error:
        return set()


def _in_sessions_of(leaders: set[int]) -> set[int]:
    """A program whose parent has ended is nobody's descendant, but it keeps its session."""
    members: set[int] = set()
    if sys.platform != "win32":
        for pid in filter(None, psutil.pids()):  # To getsid, 0 means the caller.
            with suppress(OSError):
                if os.getsid(pid) in leaders:
                    members.add(pid)
    return members


def _freeze_family(root: int) -> list[psutil.Process]:
    """Frozen processes start no others, so the search comes to an end and misses none."""
    frozen: list[psutil.Process] = []
    seen: set[int] = set()
    found = {root}
    while found:
        seen |= found
        beyond_reach = set[int]()
        for pid in found:
            try:
                process = psutil.Process(pid)
                process.suspend()
                frozen.append(process)
            except psutil.AccessDenied:
                beyond_reach.add(pid)
            except psutil.NoSuchProcess:
                pass
        if found == beyond_reach:  # Another user's programs could go on starting more.
            break
        found = (_descendants(root) | _in_sessions_of(seen)) - seen
    return frozen


def watch(pid: int) -> None:
    """Wait for a byte on standard input, or for its end, and kill `pid` with its family."""
    os.read(0, 1)
    for process in reversed(_freeze_family(pid)):
        with suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    watch(int(sys.argv[1]))
