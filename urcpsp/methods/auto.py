"""The default method: the search and the proof take turns, and time follows results.

Each gains about the same for every doubling of its time. So if the search made 70 % of the recent
progress, it gets about 70 % of the time. A proof that may end in time is favoured beyond that.
"""

from __future__ import annotations

import math

from formulation.branching.prover import Prover
from formulation.run import Run
from heuristics.search.anytime import BASELINE_SHARE, Search
from urcpsp.methods.common.job import Job

FIRST_CYCLE = 4e-5
"""A cycle is a turn of the proof and one of the search. The first takes this many seconds for each
pair of activities: 0.04 s for 30."""
GROWTH, LONGEST_CYCLE = 2.5, 80.0
"""Each cycle is 2.5 times as long as the last, up to 80 s."""
TRIAL_SHARE = 0.1
"""In the first 10 % of the time, the proof always counts as within reach. If it then does not, the
search gets long turns, which are worth more than several short ones."""
SECOND_CHANCE = 0.12
"""The first of those takes 12 % of the time left, as a better plan may bring the proof in reach."""
LAST_CYCLE = 1.3
"""A cycle takes all the time left if that is under 1.3 times its length."""
OPTIMISM = 10.0
"""A proof is within reach if its forecast is at most this many times the time left."""
LEAST_SHARE, MOST_SHARE_BESIDE_A_PROOF = 0.1, 0.25
"""Each side gets at least 10 % of a cycle. Beside a proof within reach, the search gets 25 % at
most."""
HEAD_START = 0.1
"""Good plans speed up the proof, so the search has longer turns until it has had 10 % of an
epoch."""
CREDIT, PLAN_WORTH = 0.004, 0.1
"""Any turn is credited with 0.4 % of the gap, and a turn of a proof within reach with 10 %."""
STALE_WORTH = 0.1
"""The search's gains count less as its time nears that of an epoch, and then for 10 %."""
MEMORY = 0.4
"""After each turn, earlier gains count 40 % as much as they did."""
FIRST_BOUND_SHARE, LAST_BOUND_SHARE = 0.25, 0.2
"""Without a tree, the bound gets 25 % of the time. If that is too little, it gets the last 20 % of
the rest too, and may then begin from the best plan."""


class Turns:
    """The turns of one run, and what they have gained lately."""

    def __init__(self, run: Run, prover: Prover, search: Search) -> None:
        self._run, self._prover, self._search = run, prover, search
        self._search_gain = self._proof_gain = 0.0
        first = FIRST_CYCLE * run.instance.size**2
        self.cycle = min(first, TRIAL_SHARE * run.allowance / GROWTH**2, LONGEST_CYCLE)
        self._searched = 0.0
        """The seconds that the search was given."""

    @property
    def can_prove(self) -> bool:
        """Whether the proof has any use for the time that is left."""
        return self._prover.can_use(self._run.remaining) and not self._run.is_over

    @property
    def is_proof_in_reach(self) -> bool:
        """Whether the proof may end in time, which would close the whole gap."""
        run = self._run
        is_early = run.clock() < TRIAL_SHARE * run.allowance or not self._prover.seconds
        # Easy rounds give no forecast, but they may have closed most of the gap.
        if is_early or run.best is None or self._proof_gain > self._prover.gap:
            return True
        return (
            self._prover.head_makespans.is_under_way
            or self._prover.forecast < OPTIMISM * run.remaining
        )

    @property
    def search_share(self) -> float:
        """The search's part of the next cycle."""
        if self._prover.gap == math.inf:
            return MOST_SHARE_BESIDE_A_PROOF
        # A round gains nothing until it ends, and a turn may be unlucky: each has some credit.
        freshness = max(1 - self._searched / self._search.epoch_seconds, STALE_WORTH)
        search = freshness * self._search_gain + CREDIT * self._prover.gap
        if self.is_proof_in_reach:
            proof, most = PLAN_WORTH * self._prover.gap, MOST_SHARE_BESIDE_A_PROOF
        else:
            gain = max(self._proof_gain, self._prover.rise_per_doubling)
            proof, most = gain + CREDIT * self._prover.gap, 1 - LEAST_SHARE
        return min(max(search / (search + proof + 1e-300), LEAST_SHARE), most)

    def begin(self) -> None:
        """Give the search the first turn, which tries for a plan even if no time is left."""
        self._search_for(self.cycle)

    def search(self, seconds: float) -> None:
        """Give the search a turn, unless the run has ended."""
        if not (self._run.is_over or self._prover.is_exhausted):
            self._search_for(seconds)

    def _search_for(self, seconds: float) -> None:
        run, before = self._run, self._run.best_cost
        self._search.run_for(min(seconds, run.remaining))
        self._searched += seconds
        gain = before - run.best_cost if before < math.inf else 0.0  # A first plan is no gain.
        self._search_gain = MEMORY * self._search_gain + gain

    def prove(self, seconds: float, share: float) -> None:
        """Give the proof a turn. It may count on this share of the time after that."""
        run, before, is_first = self._run, self._prover.gap, not self._prover.seconds
        if self.can_prove:
            self._prover.work(min(seconds, run.remaining), share)
        gain = 0.0 if is_first or before == math.inf else before - self._prover.gap
        self._proof_gain = MEMORY * self._proof_gain + gain

    def alternate(self, threads: int) -> None:
        """Take ever longer turns while the proof is within reach."""
        while self.can_prove and self.is_proof_in_reach:
            share = 1 - self.search_share
            self.prove(share * self.cycle, share)
            self.cycle = min(self.cycle * GROWTH, LONGEST_CYCLE)
            if self.is_proof_in_reach:
                is_ahead = self._searched < HEAD_START * self._search.epoch_seconds
                cycle = min(self.cycle / (1 if is_ahead else GROWTH), self._run.remaining / 2)
                self.search(self.search_share * cycle / threads)


def _solve_without_tree(run: Run, prover: Prover, search: Search) -> None:
    """The bound is then one long timing, which must not keep a large project from its plan."""
    search.offer_baseline(BASELINE_SHARE * run.remaining)
    prover.work(FIRST_BOUND_SHARE * run.remaining)
    if not prover.can_improve and not run.is_over:  # With loose resources, this may meet the bound.
        search.polish(TRIAL_SHARE * run.remaining)
        search.run_for(min(TRIAL_SHARE * run.remaining, FIRST_CYCLE * run.instance.size**2 / 10))
    elif not run.is_over:
        search.run_for((1 - LAST_BOUND_SHARE) * run.remaining)
        prover.work(run.remaining)


def solve_by_turns(run: Run, prover: Prover, seed: int, threads: int) -> None:
    """Run until the best plan is proven or the time is up."""
    search = Search(run, seed, threads)
    if prover.has_tree:
        _take_turns(run, prover, search, threads)
    else:
        _solve_without_tree(run, prover, search)
    if not run.is_over and not prover.is_exhausted:
        search.run_to_the_end()


def _take_turns(run: Run, prover: Prover, search: Search, threads: int) -> None:
    turns = Turns(run, prover, search)
    turns.begin()
    turns.alternate(threads)
    seconds = SECOND_CHANCE * run.remaining
    while turns.can_prove:
        turns.search(seconds)
        turns.alternate(threads)
        share = turns.search_share
        cycle = max(search.epoch_seconds / share, seconds)
        is_last = LAST_CYCLE * cycle > run.remaining
        cycle = run.remaining if is_last else cycle
        turns.prove((1 - share) * cycle, 0.0 if is_last else 1 - share)
        if is_last:
            turns.alternate(threads)
            return
        turns.alternate(threads)
        seconds = max(share * cycle, seconds)


def work(run: Run, job: Job) -> None:
    """Search and prove."""
    solve_by_turns(run, Prover(run, job.threads), job.seed, job.threads)
