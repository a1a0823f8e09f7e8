"""Compile every kernel in one wait after installing, and load them before a clock starts."""

from __future__ import annotations

import contextlib
import gc
import math
import subprocess
import threading
import time

import numpy as np

from formulation import Activity, Linear, Project
from formulation.arrays.instance import Instance
from formulation.bounds.head_makespans import HeadMakespans
from formulation.bounds.makespans import Makespans
from formulation.branching.prover import Prover
from formulation.compiled.compile_lock import COMPILE_LOCK
from formulation.compiled.jit import COMPILES
from formulation.compiled.kernel_cache import UNSAVED
from formulation.flows.allocation import artigues_flow
from formulation.processes.pipes import python_command
from formulation.run import Run
from formulation.timing.network import earliest_starts, latest_starts, network_of
from heuristics import AnnealerParameters
from heuristics.paper.annealing import anneal
from heuristics.search.epoch import Epoch
from urcpsp.settings import usable_cores
from urcpsp.supervision.compile_notice import NOTICE

_lock = threading.Lock()
_loaded = threading.Event()


def _sample_run() -> Run:
    """Three activities of which two fit at once: enough to pass through every kernel.

    Its clock counts work, so that the time for compiling does not change which kernels are used.
    """
    activities = [Activity(k, Linear(k, 3 * k), demand={"crew": 1}) for k in (2, 3, 4)]
    return Run(Instance(Project(activities, {"crew": 2}, deadline=6)), work_limit=math.inf)


def _use_exact_kernels() -> None:
    run = _sample_run()
    Prover(run).work(1000.0)


def _use_heuristic_kernels() -> None:
    """These, and the makespans, take about as long to compile as the others."""
    run = _sample_run()
    anneal(run, AnnealerParameters(final_temperature=2000), seed=0)
    makespans = Makespans(run)
    makespans.improve(1000.0)
    HeadMakespans(run, makespans, threads=1).improve(1000.0, earned=1000.0, seconds_left=1000.0)
    Epoch(_sample_run(), seed=0, number=0).warm_up()


def _use_inner_kernels() -> None:
    """Other kernels contain these, so a cache of those would leave their own files unread."""
    instance = _sample_run().instance
    flow = artigues_flow(instance, 10 * np.arange(instance.size))
    assert flow is not None
    network = network_of(instance, flow, instance.coarse)
    latest_starts(network, int(earliest_starts(network)[-1]))


class _ColdStart:
    """Announces that kernels are missing, and has a second process compile half of them."""

    def __init__(self) -> None:
        self.happened = False
        self._wants_helper = usable_cores() > 1
        self._helper: subprocess.Popen[bytes] | None = None

    def on_missing(self) -> None:
        if not self.happened:
            self.happened = True
            NOTICE.announce()

    def on_compile(self) -> None:
        if self._wants_helper:
            self._wants_helper = False
            quiet = subprocess.DEVNULL  # If it fails, this process compiles the rest and says why.
            with contextlib.suppress(OSError):
                command = python_command(help_compile)
                self._helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)

    def wait_for_helper(self) -> None:
        self._wants_helper = False  # From here on, it would do the same work as this process.
        if self._helper is not None:
            self._helper.wait()

    def end_helper(self) -> None:
        if self._helper is not None:
            self._helper.kill()
            self._helper.wait()


def help_compile() -> None:
    """The work of the second process, which leaves its kernels in the cache."""
    gc.disable()
    COMPILE_LOCK.forgo()  # The first process holds it for both.
    _use_heuristic_kernels()


def load_kernels() -> None:
    """Make every kernel ready."""
    with _lock:
        if _loaded.is_set() or not COMPILES:  # A breakpoint must not stop in the sample.
            return
        cold_start, collects, began = _ColdStart(), gc.isenabled(), time.perf_counter()
        gc.disable()  # Compiling makes millions of objects, and collecting them is slow.
        try:
            with COMPILE_LOCK.kept(cold_start):
                _use_exact_kernels()
                cold_start.wait_for_helper()
                _use_heuristic_kernels()
                _use_inner_kernels()
        finally:
            if collects:
                gc.enable()
            cold_start.end_helper()
        _loaded.set()
        if cold_start.happened:
            NOTICE.seconds += time.perf_counter() - began
        if UNSAVED.is_set():
            NOTICE.announce_unsaved()
