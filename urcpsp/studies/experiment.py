"""Run what a study still lacks, then write its tables."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from formulation import InputError, InputWarning
from formulation.durations import check_scenarios
from formulation.errors import whole_number
from formulation.milp.solvers.options import Option
from heuristics import AnnealerParameters
from urcpsp import settings
from urcpsp.files.known import Known, KnownLike
from urcpsp.files.storage.atomic import AnyPath
from urcpsp.studies import backends
from urcpsp.studies.agenda import Agenda, OnStudyProgress
from urcpsp.studies.contenders.choices import chosen_methods
from urcpsp.studies.contenders.contender import Methods
from urcpsp.studies.inputs.instances import Origin, find_instances
from urcpsp.studies.inputs.reading import Reader
from urcpsp.studies.intake import take_in
from urcpsp.studies.keys import Scoring
from urcpsp.studies.paper.groups import Groups, groups_of
from urcpsp.studies.store import Store
from urcpsp.studies.tables import Study, write_tables
from urcpsp.supervision import signals
from urcpsp.supervision.progress_bars import checked_progress, count_bar


@signals.stoppable()
def study(
    files: Origin | Iterable[Origin],
    methods: Methods = "auto",
    *,
    out: AnyPath,
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    threads: int = 1,
    iterations: int | None = None,
    annealer: AnnealerParameters | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    hang_limit: float | None = None,
    reading: Mapping[str, Any] | None = None,
    progress: bool | OnStudyProgress | None = None,
    solver: str | None = None,
    solver_options: Mapping[str, Option] | None = None,
    independent: int | None = None,
    work_limit: float | None = None,
    stop_gap: float | None = None,
    known: KnownLike | None = None,
    groups: Groups = None,
    flow_rule: str = "cheapest",
    scoring_work_limit: float | None = None,
    correlation: float | None = None,
) -> Study:
    """Run every method on every project with every seed. The same call resumes.

    Args:
        files: Files, folders, patterns, zip archives or named projects.
        methods: Names from `METHODS`, your own functions, and either with its own settings as a
            `Contender` or a dict with the key "method"; or a mapping from labels to those.
            A function gets the project, and `seed`, `time_limit`, `work_limit`, `stop_gap`,
            `threads` and `report` if it has such parameters. It returns a plan, a result, or
            starts by id. It may call `report(cost)` to give its run a history.
        out: The study's folder.
        seeds: A count, from 0 on, or the seeds themselves.
        time_limit: Seconds for each run; by default each method's own.
        iterations: The budget of `search`.
        jobs: Local runs side by side; by default the cores divided by `threads`.
        scheduler: The address of a Dask scheduler, to run there instead.
        hang_limit: Seconds after which a run is killed; by default twice its time limit plus
            30, or an hour if it has none.
        reading: Options for `read`.
        progress: True shows a bar. A function is called with the runs done, the runs in all, and
            the seconds left if known. Plans that are rescored afterwards count as further runs.
        solver: With `solver_options`, the solver of the MILPs, as in `solve`.
        independent: Replace each project by a `sample` of this many scenarios. The first seed
            draws it, so that all runs of an instance share it.
        work_limit: With `stop_gap`, as in `solve`, for each method that takes it.
        known: Results, studies or tables with best costs and bounds. Only the tables use them.
        groups: Each instance's group in the tables: a regular expression whose first group is
            taken from the instance's name, a mapping from names, or a function of the name.
        flow_rule: How starts get their flow: `cheapest` or `artigues`. If any method returns
            starts alone, the starts of all runs are scored by this rule, as `rescored_cost`.
        scoring_work_limit: The work for finding the cheapest flow of one plan; 10 by default.
        correlation: With `independent`, that of each sample's durations, from 0 to 1.

    Raises:
        KeyboardInterrupt: On Ctrl-C or SIGTERM, once the tables of the runs so far are written.
    """
    seed_list, scoring = _seeds(seeds), _scoring(flow_rule, scoring_work_limit)
    checked_progress(progress)
    shared = {
        "time_limit": time_limit,
        "work_limit": work_limit,
        "stop_gap": stop_gap,
        "threads": settings.checked_threads(threads),
        "iterations": iterations,
        "annealer": annealer,
        "solver": solver,
        "solver_options": solver_options,
        "hang_limit": hang_limit,
    }
    chosen = chosen_methods(methods, shared, is_remote=scheduler is not None)
    jobs = _jobs(jobs, max(method.settings["threads"] for method in chosen), scheduler)
    reading = dict(reading or {})
    if independent is not None:
        check_scenarios(whole_number(independent, "the number of scenarios", 1e300))
        reading |= {"independent": independent, "seed": seed_list[0]}
    if correlation is not None:
        reading["correlation"] = correlation
    origins, reader = find_instances(files, Path(out)), Reader(reading, Known(known))
    reader.refuse_conflicts(origins)
    groups_of(origins, groups)  # A slip must not wait for the end of the runs.
    with ExitStack() as stack:
        run = stack.enter_context(
            backends.local_processes(jobs) if scheduler is None else backends.cluster(scheduler)
        )
        if progress is True:
            progress = in_two_stages(stack.enter_context(count_bar()))
            progress(0, len(origins) * len(chosen) * len(seed_list), None)
        store = Store(Path(out))
        agenda = Agenda(store, origins, reader, chosen, seed_list, scoring, progress or None)
        interruption = None
        try:
            take_in(run(agenda.missing_runs()), store, agenda.count_step)
            agenda.decide_on_rescoring()
            take_in(run(agenda.missing_scores()), store, agenda.count_step)
            agenda.warn_of_unscored()
            reader.warn_if_nothing_is_known()
        except KeyboardInterrupt as error:
            interruption = error
        with signals.held():
            stack.close()
            if is_cut_short := interruption is not None:
                agenda.look_up_the_rest()
                agenda.decide_on_rescoring()
            outcome = write_tables(
                store, agenda.entries, chosen, seed_list, agenda.reused, is_cut_short, groups=groups
            )
    if interruption or signals.received():
        interruption = interruption or KeyboardInterrupt()
        interruption.add_note(
            f"the tables in {outcome.folder} hold {outcome.runs:,} of {agenda.total:,} runs"
        )
        raise interruption
    return outcome


def in_two_stages(show: Callable[[int, int, float | None, str], None]) -> OnStudyProgress:
    """A study's `progress` that tells `show` of the runs, and then of the plans rescored."""
    runs = 0

    def progress(done: int, total: int, seconds_left: float | None) -> None:
        nonlocal runs
        runs = runs or total
        if total == runs:
            show(done, total, seconds_left, "runs")
        else:
            show(done - runs, total - runs, seconds_left, "plans rescored")

    return progress


def _scoring(flow_rule: str, work_limit: float | None) -> Scoring:
    settings.one_of(flow_rule, settings.FLOW_RULES, "flow rule")
    work = settings.work_of(work_limit)
    if work == math.inf:
        raise InputError("a study's work limit for scoring must be finite")
    return Scoring(flow_rule, settings.FLOW_WORK if work is None else work)


def _seeds(seeds: int | Iterable[int]) -> Sequence[int]:
    if not isinstance(seeds, Iterable):
        return range(whole_number(seeds, "the number of seeds", 1e6, 1))
    checked = list(dict.fromkeys(map(settings.checked_seed, seeds)))
    if not checked:
        raise InputError("a study needs at least one seed")
    return checked


def _jobs(jobs: int | None, threads: int, scheduler: str | None) -> int:
    cores = settings.usable_cores()
    if jobs is None:
        return max(1, cores // threads)
    jobs = whole_number(jobs, "the number of jobs", 1024, 1)
    if scheduler is not None:
        warnings.warn(
            "jobs has no effect on a cluster, whose workers' threads decide",
            InputWarning,
            stacklevel=4,
        )
    elif jobs * threads > cores:
        message = (
            f"{jobs} jobs of {threads} threads share {cores} cores, so each run gets less "
            "than its time"
        )
        warnings.warn(message, InputWarning, stacklevel=4)
    return jobs
