"""Compiled kernels on disk. Whatever is wrong with a file or a folder costs only a compilation.

This takes the place of numba's cache, which runs damaged machine code, passes on every error
of the disk, and does not read a folder that it cannot write to. Each kernel has one file for
each kind of machine: a checksum, and then its code for each signature.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import linecache
import os
import pickle
import sys
import threading
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize

from formulation.compiled.compile_lock import COMPILE_LOCK

_LOADS_WITHOUT_COMPILER = numba.version_info.short == (0, 68)
"""numba sets up its whole compiler before it reads a cache, a quarter of our start-up. Kernels
that allocate nothing need none of that. The shortcut is taken only where it has been tested."""
_CHECKSUM_BYTES = hashlib.sha256().digest_size

UNSAVED = threading.Event()
"""Set once a kernel could not be stored, so that the next process will compile it again."""


@functools.cache
def _package_digest(package: str) -> str:
    """A kernel contains helpers from other files, so an edit to any of them must renew it."""
    digest = hashlib.sha256()
    root = Path(__file__).parents[2]
    for folder in sorted({"formulation", package}):
        for path in sorted((root / folder).rglob("*.py")):
            source = path.read_bytes()
            if any(mark in source for mark in (b"@kernel", b"@helper", b"@inlined", b"numba")):
                digest.update(source)
    return digest.hexdigest()


def _folders(function: Any) -> list[Path]:
    """Where numba would keep the function, in its order of preference."""
    locators = [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
    if numba.config.CACHE_DIR:
        locators.insert(0, caching.UserProvidedCacheLocator)
    source = function.__code__.co_filename
    return [Path(locator(function, source).get_cache_path()) for locator in locators]


@contextlib.contextmanager
def _scratch_file(folder: Path) -> Iterator[Path]:
    path = folder / f"{uuid.uuid4().hex[:16]}.tmp"
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _scratch_file(folder) as path:
            path.touch()
    except OSError:
        return False
    return True


def _first_writable(folders: list[Path]) -> Path | None:
    return next(filter(_is_writable, folders), None)


def _searched(folders: list[Path]) -> Iterator[Path]:
    """The folder that is written to, and those that are read-only.

    The other ones are left out, so that an empty `NUMBA_CACHE_DIR` still means a cold start.
    """
    yield folders[0]
    home = _first_writable(folders)
    for folder in folders[1:]:
        if folder == home or (os.path.isdir(folder) and not _is_writable(folder)):
            yield folder


def _lock_path() -> Path | None:
    """One lock serves all kernels, because they share the helpers that take most of the time."""
    home = _first_writable(_folders(_lock_path))
    return None if home is None else home / "kernels.lock"


def _reduced(compiled: Any) -> tuple[Any, ...]:
    """What is stored of a kernel: all but the empty environments of numba's own functions.

    Unpickling one imports its module. That of `np.iinfo`, for one, takes 60 ms.
    """
    *parts, environments = compiled._reduce()
    if _LOADS_WITHOUT_COMPILER:
        environments = [
            environment
            for environment in environments
            if environment.consts or not environment.globals["__name__"].startswith("numba.")
        ]
    return (*parts, environments)


class _KernelCache(caching.NullCache):  # type: ignore[misc]
    """What a dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, function: Any, source: str) -> None:
        self._function = function
        package = _package_digest(function.__module__.partition(".")[0])
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        self._origin = f"{package} {function.__code__.co_firstlineno} {captured} {source}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not _LOADS_WITHOUT_COMPILER:
            context.refresh()
        find = functools.partial(self._find, signature, context)
        return find() or COMPILE_LOCK.wait_for(find, _lock_path())

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # Addresses that hold in this process alone.
            return
        home = _first_writable(_folders(self._function))
        if home is None or not self._add(home, signature, compiled):
            UNSAVED.set()
            COMPILE_LOCK.forgo()  # Those who wait for this process would get nothing from it.

    def _file_name(self, codegen: Any) -> str:
        python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        machine = repr((numba.__version__, python, codegen.magic_tuple()))
        module = Path(self._function.__code__.co_filename).stem
        tag = hashlib.sha256(machine.encode()).hexdigest()[:12]
        return f"{module}.{self._function.__name__}-{tag}.nbc"

    def _checksum(self, path: Path, content: bytes) -> bytes:
        """It covers the source and the name too, so a stale or misplaced file counts as damaged."""
        return hashlib.sha256(f"{path.name} {self._origin}".encode() + content).digest()

    def _read(self, path: Path) -> dict[Any, Any]:
        # Unpickling can raise anything, such as for an argument's class that has been renamed.
        with contextlib.suppress(Exception):
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(path, content):
                return dict(pickle.loads(content))
        return {}

    def _find(self, signature: Any, context: Any) -> Any:
        name = self._file_name(context.codegen())
        for folder in _searched(_folders(self._function)):
            if code := self._read(folder / name).get(signature):
                return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def _add(self, folder: Path, signature: Any, compiled: Any) -> bool:
        path = folder / self._file_name(compiled.codegen)
        code = serialize.dumps(_reduced(compiled))
        content = serialize.dumps({**self._read(path), signature: code})
        try:
            with _scratch_file(folder) as scratch:
                scratch.write_bytes(self._checksum(path, content) + content)
                scratch.replace(path)
        except OSError:
            return False
        return True


def keep_on_disk(dispatcher: Any) -> None:
    """Have numba's dispatcher of a kernel use this cache."""
    function = dispatcher.py_func
    linecache.checkcache(function.__code__.co_filename)  # A reloaded module may have been edited.
    source = "".join(linecache.getlines(function.__code__.co_filename, function.__globals__))
    if source:  # Without it, nothing would tell when the code is stale.
        dispatcher._cache = _KernelCache(function, source)
        dispatcher.compile = COMPILE_LOCK.kept()(dispatcher.compile)
