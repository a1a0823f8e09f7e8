"""The anytime search on its own."""

from __future__ import annotations

import math

from formulation import InputError
from formulation.run import Run
from heuristics.search.anytime import BASELINE_SHARE, Search
from urcpsp.methods.common.job import Job


def work(run: Run, job: Job) -> None:
    """Spend the iterations, or else the time."""
    search = Search(run, job.seed, job.threads)
    if job.iterations is not None:
        search.run_through(job.iterations)
    elif run.allowance == math.inf:
        raise InputError("method 'search' needs a time limit, a work limit or an iteration budget")
    else:
        search.offer_baseline(BASELINE_SHARE * run.remaining)
        search.run_to_the_end()
