"""Compile every kernel in one wait after installing, and load them before a clock starts."""

from __future__ import annotations

import gc
import math
import subprocess
import threading
import time
from typing import Any

import numpy as np
from numba.core import event

from formulation import Activity, Linear, Project
from formulation.branching import orders
from formulation.branching.makespans import Makespans
from formulation.branching.prover import Prover
from formulation.instance import Instance
from formulation.pipes import python_command
from formulation.run import Run
from heuristics import AnnealerParameters
from heuristics.annealer import anneal
from heuristics.epoch import Epoch
from urcpsp.compile_notice import NOTICE
from urcpsp.settings import usable_cores

_lock = threading.Lock()
_loaded = threading.Event()


def _sample_run() -> Run:
    """Three activities of which two fit at once: enough to pass through every kernel."""
    activities = [Activity(k, Linear(k, 3 * k), demand={"crew": 1}) for k in (2, 3, 4)]
    return Run(Instance(Project(activities, {"crew": 2}, deadline=6)), math.inf)


def _use_exact_kernels() -> None:
    run = _sample_run()
    prover = Prover(run)
    order = orders.order_of(orders.precedence_matrix(run.instance))
    orders.add_forced_arcs(order, np.zeros((0, 2), np.int64))
    prover.work(1000.0)


def _use_heuristic_kernels() -> None:
    """These, and the makespans, take about as long to compile as the others."""
    run = _sample_run()
    anneal(run, AnnealerParameters(final_temperature=2000), seed=0)
    Makespans(run).improve(1000.0)
    Epoch(_sample_run(), seed=0, number=0).warm_up()


class _FirstCompile(event.Listener):  # type: ignore[misc]
    """Notices that the cache is empty, and has a second process compile half of the kernels."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()
        self.happened = False
        self.helper: subprocess.Popen[bytes] | None = None

    def on_start(self, compilation: Any) -> None:
        if self.happened or threading.get_ident() != self._thread:
            return
        self.happened = True
        NOTICE.announce()
        if usable_cores() > 1:
            quiet = subprocess.DEVNULL  # If it fails, this process compiles the rest and says why.
            self.helper = subprocess.Popen(python_command(help_compile), stderr=quiet, stdin=quiet)

    def on_end(self, compilation: Any) -> None:
        pass


def help_compile() -> None:
    """The work of the second process, which leaves its kernels in the cache."""
    gc.disable()
    _use_heuristic_kernels()


def load_kernels() -> None:
    """Make every kernel ready."""
    with _lock:
        if _loaded.is_set():
            return
        listener, collects, began = _FirstCompile(), gc.isenabled(), time.perf_counter()
        gc.disable()  # Compiling makes millions of objects, and collecting them is slow.
        try:
            with event.install_listener("numba:compile", listener):
                _use_exact_kernels()
                if listener.helper is not None:
                    listener.helper.wait()
                _use_heuristic_kernels()
        finally:
            if collects:
                gc.enable()
            if listener.helper is not None:
                listener.helper.kill()
                listener.helper.wait()
        _loaded.set()
        if listener.happened:
            NOTICE.seconds += time.perf_counter() - began
