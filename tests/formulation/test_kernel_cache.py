"""The cache of compiled kernels, tried on a kernel that compiles in a moment."""

import importlib.util
import os
import subprocess
import sys
import time

import numba
import pytest

TINY = """
from formulation.compiled.jit import kernel

@kernel
def triple(number):
    return 3 * number
"""

CALL = """
import tiny
print(tiny.triple(14), "compiled" if tiny.triple.stats.cache_misses else "loaded")
"""

# File modes do not stop root, so the calls that write are refused as a read-only mount would.
READ_ONLY = """
import errno, os, sys

def refuse(event, details):
    writes = event == "os.mkdir" or (event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and str(details[0]).startswith({folder!r}):
        raise OSError(errno.EROFS, "Read-only file system")

sys.addaudithook(refuse)
"""

FULL_DISK = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""

PAUSE_IN_THE_COMPILER = """
from numba.core import event

class Pause(event.RecordingListener):
    def on_start(self, compilation):
        print("compiling", flush=True)
        input()

event.register("numba:compile", Pause())
"""

READY = """
import tiny
print("ready", flush=True)
"""

DAMAGES = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "without its last byte": lambda content: content[:-1],
    "garbage": lambda content: b"no kernel" * 100,
    "zeros": lambda content: bytes(len(content)),
    "one bit flipped": lambda content: flipped(content, len(content) // 2),
    "one bit of the machine code flipped": lambda content: flipped(
        content, content.find(b"\x7fELF") + 100
    ),
}


def flipped(content, position):
    return content[:position] + bytes([content[position] ^ 1]) + content[position + 1 :]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """The folder of the tiny kernel, whose cache is beside it."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    folder = tmp_path / "install"
    folder.mkdir()
    (folder / "tiny.py").write_text(TINY)
    return folder


@pytest.fixture
def call(install, monkeypatch):
    """Import the kernel afresh, which is far quicker than a new process, and call it."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def import_and_call(number=14):
        specification = importlib.util.spec_from_file_location("tiny", install / "tiny.py")
        tiny = importlib.util.module_from_spec(specification)
        monkeypatch.setitem(sys.modules, "tiny", tiny)
        specification.loader.exec_module(tiny)
        return f"{tiny.triple(number)} {'compiled' if tiny.triple.stats.cache_misses else 'loaded'}"

    return import_and_call


@pytest.fixture
def start(install):
    """Start a process that runs `prelude` and then calls the kernel."""
    processes = []

    def started(prelude="", **environment):
        code = f"import sys; sys.path[:] = {[str(install), *sys.path]!r}\n{prelude}{CALL}"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-B", "-c", code]
        processes.append(subprocess.Popen(command, env=os.environ | environment, **pipes))
        return processes[-1]

    yield started
    for process in processes:
        with process:
            process.kill()


def answer(process):
    return process.communicate(timeout=120)[0].strip()


def cache_files(install):
    files = sorted(install.rglob("*.nb?"))
    assert files
    return files


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_compiled_again_and_repaired(damage, install, call):
    assert call() == "42 compiled"
    for path in cache_files(install):
        path.write_bytes(DAMAGES[damage](path.read_bytes()))
        assert [call(), call()] == ["42 compiled", "42 loaded"]


def test_a_file_that_can_be_neither_read_nor_replaced_is_done_without(install, call, start):
    call()
    for path in cache_files(install):
        path.unlink()
        path.mkdir()
    assert answer(start()) == "42 compiled"


def test_code_from_before_an_edit_is_not_run(install, call):
    (install / "tiny.py").write_text(TINY.replace("3 *", "100 *"))
    assert call() == "1400 compiled"
    [stale] = [path.read_bytes() for path in install.rglob("*.nbc")]
    (install / "tiny.py").write_text(TINY)
    assert call() == "42 compiled"
    for path in install.rglob("*.nbc"):
        path.write_bytes(stale)
    assert call() == "42 compiled"


def test_each_signature_is_kept(call):
    answers = [call(number) for number in (14, 0.5, 14, 0.5)]
    assert answers == ["42 compiled", "1.5 compiled", "42 loaded", "1.5 loaded"]


@pytest.mark.skipif(numba.version_info.short != (0, 68), reason="the shortcut is not taken")
def test_loading_imports_none_of_numbas_array_functions(install, call, start):
    body = TINY.replace("3 * number", "min(3 * number, np.iinfo(np.int64).max)")
    (install / "tiny.py").write_text("import numpy as np" + body)
    call()
    assert answer(start("sys.modules['numba.np.arraymath'] = None")) == "42 loaded"


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
def test_a_full_disk_costs_only_the_cache(install, start):
    assert answer(start(FULL_DISK)) == "42 compiled"
    assert list((install / "__pycache__").iterdir()) == []


@pytest.mark.parametrize("names_a_folder", [False, True])
def test_a_read_only_install_uses_its_cache(names_a_folder, install, call, start, tmp_path):
    call()
    environment = {"NUMBA_CACHE_DIR": str(tmp_path / "named")} if names_a_folder else {}
    assert answer(start(READ_ONLY.format(folder=str(install)), **environment)) == "42 loaded"


def test_a_damaged_read_only_cache_is_repaired_in_the_users_folder(install, call, start):
    call()
    for path in cache_files(install):
        path.write_bytes(b"")
    read_only = READ_ONLY.format(folder=str(install))
    assert [answer(start(read_only)) for _ in range(2)] == ["42 compiled", "42 loaded"]


def test_an_empty_named_folder_is_a_cold_start(call, tmp_path, monkeypatch):
    call()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "named"))
    assert [call(), call()] == ["42 compiled", "42 loaded"]


@pytest.fixture
def start_together(start, tmp_path):
    """Start one process that stops in the compiler, and others that then miss the kernel."""

    def started(*preludes):
        own_lock = {"NUMBA_CACHE_DIR": str(tmp_path / "named")}
        first = start(PAUSE_IN_THE_COMPILER, **own_lock)
        assert first.stdout.readline() == "compiling\n"
        others = [start(prelude + READY, **own_lock) for prelude in preludes]
        assert {other.stdout.readline() for other in others} == {"ready\n"}
        time.sleep(0.2)  # For them to reach the lock. If they are late, the answers are the same.
        return first, others

    return started


def test_processes_that_start_cold_together_compile_once(start_together):
    first, others = start_together("", "")
    assert first.communicate("\n" * 100)[0].endswith("42 compiled\n")
    assert [answer(other) for other in others] == ["42 loaded", "42 loaded"]


def test_one_process_takes_over_from_a_killed_one(start_together):
    first, others = start_together("", "")
    first.kill()
    assert sorted(answer(other) for other in others) == ["42 compiled", "42 loaded"]


def test_a_suspended_process_is_not_awaited_for_ever(start_together):
    impatient = "from formulation.compiled import compile_lock; compile_lock.PATIENCE_SECONDS = 0.1"
    first, [other] = start_together(impatient)
    assert answer(other) == "42 compiled"
    assert first.poll() is None
