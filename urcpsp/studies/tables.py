"""A study's tables, worked out from the stored runs one instance at a time."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from formulation import InputError, InputWarning, Plan
from formulation.result import SOLVER_FIGURES, relative_gap
from urcpsp.files.formats.plan_json import plan_from
from urcpsp.files.known import Given
from urcpsp.files.spreadsheets.sheets import write_sheets
from urcpsp.files.storage.atomic import write_text
from urcpsp.files.storage.json_format import Json
from urcpsp.studies.paper import catalogue, ranking
from urcpsp.studies.paper.curves import WITHIN, Curves
from urcpsp.studies.paper.groups import Groups as Groups
from urcpsp.studies.paper.groups import groups_of
from urcpsp.studies.paper.references import Reference, reference_of
from urcpsp.studies.paper.scores import Scores
from urcpsp.studies.paper.table import FORMATS, Table, data_frame, write_table
from urcpsp.studies.store import Store
from urcpsp.studies.summary import PENDING, Row, Summary
from urcpsp.studies.tasks import Method, key_of

PAPER = "paper"
"""The folder of the tables and figures, in a study's own."""

_COLUMNS = [column.name for column in fields(Row)]
_STORED = ("cost", "lower_bound", "seconds", "error", "flow_bound", "key", "work", *SOLVER_FIGURES)
_LIMITS = {"time_limit": "s", "work_limit": "units of work", "iterations": "iterations"}


class Entry(NamedTuple):
    """An instance: the digest of its project, or why it could not be read, or neither if unread."""

    name: str
    digest: str | None
    error: str | None = None
    known: Given | None = None
    """The best cost and the bound that were given for it."""
    problem_digest: str | None = None
    """Its `Project.digest`."""


def _limits_of(method: Method) -> str:
    chosen = method.settings
    parts = [f"{chosen[key]:,.10g} {unit}" for key, unit in _LIMITS.items() if chosen.get(key)]
    threads: int = chosen.get("threads", 1)
    return (" or ".join(parts) or "none") + f" on {threads} threads" * (threads > 1)


class _Design(NamedTuple):
    store: Store
    entries: Sequence[Entry]
    methods: Sequence[Method]
    seeds: Sequence[int]
    is_cut_short: bool = False
    groups: Sequence[str] = ()

    @property
    def is_rescored(self) -> bool:
        return self.store.scoring is not None

    def _records(self, entry: Entry) -> Iterator[tuple[int, int, Json]]:
        """The positions of method and seed, and the record with the cost of its starts."""
        missing = {"status": "error", "error": entry.error or "its file is gone"}
        if self.is_cut_short and entry.error is None:
            missing = {"status": PENDING}
        for m, method in enumerate(self.methods):
            for s, seed in enumerate(self.seeds):
                record = entry.digest and self.store.latest(key_of(entry.digest, method, seed))
                if record and (score := self.store.rescored(record["key"])):
                    record |= {key: value for key, value in score.items() if value is not None}
                yield m, s, record or missing

    def _is_waiting(self, record: Json) -> bool:
        is_unscored = record.get("cost") is not None and "rescored_cost" not in record
        return record["status"] == PENDING or (self.is_rescored and is_unscored)

    def _survey(self, entry: Entry) -> tuple[Reference, set[int]]:
        """What the instance's runs are measured against, and the seeds that some method lacks."""
        cost, bounds, unpaired = math.inf, [], set()
        is_mostly_penalty = False
        for _, s, record in self._records(entry):
            for key in ("cost", "rescored_cost"):
                if record.get(key) is not None and record[key] < cost:
                    cost, is_mostly_penalty = record[key], bool(record.get("is_mostly_penalty"))
            if record.get("lower_bound") is not None:
                bounds.append(record["lower_bound"])
            if self._is_waiting(record):
                unpaired.add(s)
        best = reference_of(entry.name, cost, bounds, entry.known)
        return best._replace(is_mostly_penalty=is_mostly_penalty), unpaired

    def _runs(
        self, entry: Entry, best: Reference, unpaired: set[int]
    ) -> Iterator[tuple[int, int, ranking.RankedRun]]:
        """The records are read a second time, so that thousands of seeds need no memory."""
        for m, s, record in self._records(entry):
            final_cost = record.get("rescored_cost" if self.is_rescored else "cost")
            steps = ranking.steps_of(record, final_cost)
            row = Row(
                entry.name,
                self.methods[m].name,
                self.seeds[s],
                record["status"],
                gap=relative_gap(record.get("cost"), best.best_bound),
                best_cost=best.best_cost,
                best_bound=best.best_bound,
                message=record.get("message") or None,
                project_digest=entry.problem_digest or record.get("digest"),
                ranked_cost=steps[-1][1] if steps else None,
                overran=ranking.overrun_limit(record) is not None,
                cost_given_by=best.cost_given_by,
                bound_given_by=best.bound_given_by,
                **{key: record.get(key) for key in (*_STORED, "rescored_cost", "scoring_seconds")},
            )
            run = ranking.RankedRun(
                row,
                steps,
                is_proven=ranking.is_proven_in_time(record),
                is_paired=s not in unpaired,
                is_waiting=self._is_waiting(record),
                is_starts_only=bool(record.get("starts_only")),
            )
            yield m, s, run

    def runs(self, scores: Scores | None = None) -> Iterator[ranking.RankedRun]:
        """Every run, which is also entered into `scores`."""
        for i, entry in enumerate(self.entries):
            best, unpaired = self._survey(entry)
            if scores is not None:
                scores.references.append(best)
            for m, s, run in self._runs(entry, best, unpaired):
                if scores is not None:
                    scores.add(i, m, s, run)
                yield run

    def blank_scores(self) -> Scores:
        names = [entry.name for entry in self.entries]
        limits = {method.name: _limits_of(method) for method in self.methods}
        groups = self.groups or groups_of(names, None)
        flow_rule = self.store.scoring.flow_rule if self.store.scoring else None
        return Scores(names, groups, limits, len(self.seeds), flow_rule)

    def blank_curves(self, within: float = WITHIN) -> Curves:
        return Curves([method.name for method in self.methods], self.is_rescored, within)


@dataclass(frozen=True)
class Study:
    """A finished study. Its rows and plans stay in `folder` until they are asked for.

    Attributes:
        reused: The runs that were already stored.
        failed: The runs with an error. Running the study again retries them.
        notes: The sentences under the summary, which say what it compares and what it leaves out.
    """

    folder: Path
    runs: int
    reused: int
    failed: int
    summary: tuple[Summary, ...]
    _design: _Design = field(repr=False, compare=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def rows(self) -> Iterator[Row]:
        """The rows of runs.csv."""
        return (run.row for run in self._design.runs())

    def plan(self, row: Row) -> Plan | None:
        """The checked plan of a row."""
        record = row.key and self._design.store.finished(row.key)
        return plan_from(record["plan"]) if record and record["plan"] else None

    def table(self, name: str = "summary") -> Table:
        """The table `summary`, `groups`, `instances`, `seeds`, `wins` or `tests`."""
        catalogue.check_name(name, len(self.summary))
        scores = self._design.blank_scores()
        for _ in self._design.runs(scores):
            pass
        return catalogue.table_of(name, scores)

    def curves(self, within: float = WITHIN) -> Curves:
        """The data of the figures. The time profile's target is `within` this part of the best."""
        curves = self._design.blank_curves(within)
        for run in self._design.runs():
            curves.add(run)
        return curves

    def to_pandas(self) -> Any:
        """The rows of runs.csv as a DataFrame. It needs pandas."""
        return data_frame(map(vars, self.rows()), _COLUMNS)

    def _shown(self) -> Table:
        """The summary, without reading the folder."""
        return Table("summary", (), self.notes, catalogue.summary_layout(self.summary))

    def __str__(self) -> str:
        return self._shown().to_markdown()

    def _repr_html_(self) -> str:
        return self._shown()._repr_html_()


def write_tables(
    store: Store,
    entries: Sequence[Entry],
    methods: Sequence[Method],
    seeds: Sequence[int],
    reused: int,
    is_cut_short: bool = False,
    groups: Groups = None,
) -> Study:
    """Write runs.csv, the summary, the performance profile, and the folder for a paper."""
    named = groups_of((entry.name for entry in entries), groups)  # A function may not pickle.
    design, folder = _Design(store, entries, methods, seeds, is_cut_short, named), store.folder
    scores, curves = design.blank_scores(), design.blank_curves()

    def lines() -> Iterator[Sequence[Any]]:
        yield _COLUMNS
        for run in design.runs(scores):
            curves.add(run)
            yield [getattr(run.row, column) for column in _COLUMNS]

    write_sheets(folder / "runs.csv", "csv", {"runs": lines()})
    table = catalogue.table_of("summary", scores)
    write_text(folder / "summary.md", table.to_markdown())
    write_text(folder / "summary.tex", table.to_latex(booktabs=False))
    _write_paper(folder / PAPER, scores)
    _write_figures(folder, curves)
    for conflict in (conflict for best in scores.references for conflict in best.conflicts):
        warnings.warn(conflict, InputWarning, stacklevel=1)
    summary = scores.summary(scores.everything, scores.basis(scores.everything))
    runs, failed = sum(line.runs for line in summary), sum(line.failed for line in summary)
    return Study(folder, runs, reused, failed, summary, design, tuple(table.notes))


def _write_paper(folder: Path, scores: Scores) -> None:
    """A table that this study lacks is removed, lest an earlier study's be taken for it."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot hold the tables: {error.strerror}") from None
    for name in catalogue.TABLES:
        if name in catalogue.names_for(len(scores.methods)):
            write_table(catalogue.table_of(name, scores), folder)
        else:
            for format in FORMATS:
                (folder / f"{name}.{format}").unlink(missing_ok=True)


def _write_figures(folder: Path, curves: Curves) -> None:
    from urcpsp.plots import comparisons
    from urcpsp.plots.saving import save_for_paper

    save_for_paper(folder / "profile", partial(comparisons.draw_profile, curves))
    for name, draw in (
        ("anytime", comparisons.draw_anytime),
        ("time-profile", comparisons.draw_time_profile),
    ):
        if curves.has_histories and len(curves.ratios) > 1:
            save_for_paper(folder / PAPER / name, partial(draw, curves))
        else:
            for format in ("png", "pdf"):
                (folder / PAPER / f"{name}.{format}").unlink(missing_ok=True)
