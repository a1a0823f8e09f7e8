"""A study's rows and its summary, worked out from the stored runs one instance at a time."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from formulation import Plan
from formulation.errors import UNPRINTABLE
from formulation.result import proves, relative_gap
from urcpsp.files.atomic import write_text
from urcpsp.files.json_format import plan_from
from urcpsp.files.sheets import write_sheets
from urcpsp.studies.store import Store
from urcpsp.studies.tasks import Method, key_of
from urcpsp.wording import figure, percent

HEADER = (
    "method",
    "runs",
    "plans",
    "failed",
    "proven",
    "optimal",
    "mean cost",
    "mean gap",
    "above best",
    "mean seconds",
)


class Entry(NamedTuple):
    """An instance: the digest of its project, or why it could not be read."""

    name: str
    digest: str | None
    error: str | None = None


@dataclass(frozen=True)
class Row:
    """One run, as in runs.csv.

    Attributes:
        status: A result's status, or `error`.
        lower_bound: What this run proved over all flows.
        gap: Against `best_bound`, the best that any run of the study proved for the instance.
        key: The run's file is runs/KEY.json.
    """

    instance: str
    method: str
    seed: int
    status: str
    cost: float | None
    lower_bound: float | None
    gap: float | None
    seconds: float | None
    error: str | None
    flow_bound: float | None
    best_cost: float | None
    best_bound: float | None
    message: str | None
    key: str | None


@dataclass(frozen=True)
class Summary:
    """One method over all its runs. Means leave out the runs that lack the figure.

    Attributes:
        proven: Runs that proved their own plan optimal.
        optimal: Runs whose plan is optimal by any run's proof.
        above_best: The mean of cost / best cost - 1, where the best cost is not 0.
    """

    method: str
    runs: int
    plans: int
    failed: int
    proven: int
    optimal: int
    mean_cost: float | None
    mean_gap: float | None
    above_best: float | None
    mean_seconds: float | None


class _Design(NamedTuple):
    store: Store
    entries: Sequence[Entry]
    methods: Sequence[Method]
    seeds: Sequence[int]

    def _records(self, entry: Entry) -> Iterator[tuple[str, int, dict[str, Any]]]:
        for method in self.methods:
            for seed in self.seeds:
                record = entry.digest and self.store.latest(key_of(entry.digest, method, seed))
                yield (
                    method.name,
                    seed,
                    record or {"status": "error", "error": entry.error or "its file is gone"},
                )

    def rows(self) -> Iterator[Row]:
        """The records are read twice, so that thousands of seeds need no memory."""
        for entry in self.entries:
            costs, bounds = list[float](), list[float]()
            for _, _, record in self._records(entry):
                costs = sorted(v for v in (*costs, record.get("cost")) if v is not None)[:1]
                bounds = sorted(v for v in (*bounds, record.get("lower_bound")) if v is not None)[
                    -1:
                ]
            best_cost, best_bound = (
                min(costs, default=None),
                min(bounds + costs) if bounds else None,
            )
            for method, seed, record in self._records(entry):
                stored = {
                    key: record.get(key)
                    for key in ("cost", "lower_bound", "seconds", "error", "flow_bound", "key")
                }
                yield Row(
                    entry.name,
                    method,
                    seed,
                    record["status"],
                    gap=relative_gap(record.get("cost"), best_bound),
                    best_cost=best_cost,
                    best_bound=best_bound,
                    message=record.get("message") or None,
                    **stored,
                )


@dataclass(frozen=True)
class Study:
    """A finished study. Its rows and plans stay in `folder` until they are asked for.

    Attributes:
        reused: The runs that were already stored.
        failed: The runs with an error. Running the study again retries them.
    """

    folder: Path
    runs: int
    reused: int
    failed: int
    summary: tuple[Summary, ...]
    _design: _Design = field(repr=False, compare=False)

    def rows(self) -> Iterator[Row]:
        """The rows of runs.csv."""
        return self._design.rows()

    def plan(self, row: Row) -> Plan | None:
        """The checked plan of a row."""
        record = row.key and self._design.store.finished(row.key)
        return plan_from(record["plan"]) if record and record["plan"] else None

    def __str__(self) -> str:
        return markdown(self.summary)


class _Tally:
    def __init__(self) -> None:
        self.counts = [0] * 5
        self._sums, self._terms = [0.0] * 4, [0] * 4
        self.ratios = array("d")

    def add(self, row: Row) -> None:
        facts = (
            True,
            row.cost is not None,
            row.status == "error",
            row.status == "optimal",
            proves(row.best_bound, row.cost),
        )
        self.counts = [count + fact for count, fact in zip(self.counts, facts, strict=True)]
        excess = row.cost / row.best_cost - 1 if row.cost is not None and row.best_cost else None
        for k, value in enumerate((row.cost, row.gap, excess, None if row.error else row.seconds)):
            if value is not None:
                self._sums[k] += value
                self._terms[k] += 1
        self.ratios.append(1 + excess if excess is not None else 1.0 if row.cost == 0 else math.inf)

    def summary(self, method: str) -> Summary:
        means = [
            total / terms if terms else None
            for total, terms in zip(self._sums, self._terms, strict=True)
        ]
        figures: list[Any] = [*self.counts, *means]
        return Summary(method, *figures)


def cells_of(line: Summary) -> list[str]:
    """A line of the summary, under HEADER."""
    counts = map(str, (line.runs, line.plans, line.failed, line.proven, line.optimal))
    means = (
        figure(line.mean_cost, 2),
        percent(line.mean_gap),
        percent(line.above_best),
        figure(line.mean_seconds, 2),
    )
    return [UNPRINTABLE.sub(" ", line.method), *counts, *means]


def markdown(summary: Sequence[Summary]) -> str:
    """The summary as a Markdown table."""
    body = [
        [re.sub(r"([][\\`*_|<>&~$])", r"\\\1", cell) for cell in cells_of(line)] for line in summary
    ]
    rule = [":--", *["--:"] * (len(HEADER) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (HEADER, rule, *body))


_LATEX = {
    **{special: "\\" + special for special in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


def latex(summary: Sequence[Summary]) -> str:
    """The summary as a LaTeX table that needs no package."""
    head, *body = (
        " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\"
        for row in (HEADER, *map(cells_of, summary))
    )
    begin = rf"\begin{{tabular}}{{l{'r' * (len(HEADER) - 1)}}}"
    return "\n".join([begin, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""])


def write_tables(
    store: Store,
    entries: Sequence[Entry],
    methods: Sequence[Method],
    seeds: Sequence[int],
    reused: int,
) -> Study:
    """Write runs.csv, summary.md, summary.tex and the performance profile."""
    from urcpsp.plots import performance_profile
    from urcpsp.plots.saving import figure_of, save_figure

    design, folder = _Design(store, entries, methods, seeds), store.folder
    tallies = {method.name: _Tally() for method in methods}

    def lines() -> Iterator[Sequence[Any]]:
        yield [column.name for column in fields(Row)]
        for row in design.rows():
            tallies[row.method].add(row)
            yield astuple(row)

    write_sheets(folder / "runs.csv", "csv", {"runs": lines()})
    summary = tuple(tally.summary(name) for name, tally in tallies.items())
    write_text(folder / "summary.md", markdown(summary))
    write_text(folder / "summary.tex", latex(summary))
    profile = figure_of(
        lambda ax: performance_profile({name: t.ratios for name, t in tallies.items()}, ax=ax)
    )
    for format in ("png", "pdf"):
        save_figure(folder / f"profile.{format}", profile)
    runs, failed = sum(line.runs for line in summary), sum(line.failed for line in summary)
    return Study(folder, runs, reused, failed, summary, design)
