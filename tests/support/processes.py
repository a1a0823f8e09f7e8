"""Start programs as a user's method might, and see that they end."""

import contextlib
import inspect
import time

import psutil


def start_programs():
    """The ids of a plain program, one in a session of its own, and one whose parent has ended."""
    import subprocess

    plain = subprocess.Popen(["sleep", "60"])
    apart = subprocess.Popen(["sleep", "60"], start_new_session=True)
    orphan = subprocess.check_output("sleep 60 >/dev/null & echo $!", shell=True)
    return [plain.pid, apart.pid, int(orphan)]


def program_starter():
    """The source of `start_programs`, for processes that cannot import this file."""
    return inspect.getsource(start_programs)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_ended(processes):
    deadline = time.monotonic() + 20
    while (alive := list(filter(is_alive, processes))) and time.monotonic() < deadline:
        time.sleep(0.02)
    for process in alive:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    assert alive == []
