"""Tables and progress in the terminal. Users' text is never read as markup."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click
from rich.cells import cell_len
from rich.console import Console
from rich.live import Live
from rich.text import Text

from formulation import Progress, Project, Result
from formulation.result import relative_gap
from urcpsp import wording
from urcpsp.cli import plan_tables, text_table
from urcpsp.cli.streams import printable, tell
from urcpsp.wording import costs, figure, percent
from urcpsp.wording.dates import date_of
from validation import Gaps, SampledGap, Simulation, Verdict, Violation

_LINE_SECONDS = 5.0
"""Between progress lines, where they cannot overwrite each other."""


def _console() -> Console:
    return Console(width=None if sys.stdout.isatty() else 200, highlight=False)


def say(text: str = "", style: str = "") -> None:
    """Print a line."""
    _console().print(Text(printable(text), style), soft_wrap=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """Print a table whose first columns are text and whose others are numbers."""
    console = _console()
    head, *body = text_table.lines([header, *rows], text_columns, console.width)
    for line in head:
        say(line, "bold")
    say(("-" if console.options.ascii_only else "─") * cell_len(head[0]))
    click.echo("\n".join(line for row in body for line in row))


def figures(rows: Iterable[tuple[str, str, str]]) -> None:
    """Print named figures, each with its meaning. Missing ones are left out."""
    shown = [row for row in rows if row[1] != "-"]
    name_width, value_width = (max(len(row[k]) for row in shown) for k in (0, 1))
    for name, value, meaning in shown:
        line = Text.assemble(
            f"{name:<{name_width}}  ",
            (f"{value:>{value_width}}", "bold"),
            (f"  {meaning}".rstrip(), "dim"),
        )
        _console().print(line, soft_wrap=True)


def heading(project: Project) -> None:
    """Print what the project is."""
    say(f"{project.name or 'project'}: {wording.summary_of(project)}", "bold")
    say()


@contextmanager
def status_line() -> Iterator[Callable[[float, str], None]]:
    """Yield a function of the seconds so far and a status, to be shown on standard error."""
    if sys.stderr.isatty():
        with Live(
            console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        ) as live:
            yield lambda seconds, status: live.update(Text(status), refresh=True)
        return
    shown = 0.0

    def show(seconds: float, status: str) -> None:
        nonlocal shown
        if seconds >= shown + _LINE_SECONDS:
            shown = seconds
            tell(status)

    yield show


@contextmanager
def progress() -> Iterator[Callable[[Progress], None]]:
    """Yield the `progress` argument of a run."""

    def describe(now: Progress) -> str:
        parts = [
            f"{now.seconds:5.0f} s",
            "no plan yet" if now.cost is None else f"cost {now.cost:.4f}",
        ]
        if now.lower_bound is not None:
            parts.append(
                f"lower bound {now.lower_bound:.4f}  gap "
                f"{percent(relative_gap(now.cost, now.lower_bound))}"
            )
        if now.flow_bound is not None:
            parts.append(f"flow bound {now.flow_bound:.4f}")
        return "  ".join(parts)

    with status_line() as show:
        yield lambda now: show(now.seconds, describe(now))


def show_plan(project: Project, scored: Result | Verdict) -> None:
    """Print a plan with its buffers, delays and risk, and what it promises or misses."""
    plan, risk = scored.plan, scored.risk
    if plan is None or risk is None:
        return
    table(*plan_tables.plan_table(project, plan, scored, risk))
    say()
    meaning = (
        f"the {'chance' if project.scenarios else 'belief'}, over {wording.outcomes_of(project)}"
    )
    figures(plan_tables.risk_figures(project, risk, meaning))
    say()
    if remarks := list(costs.remarks_on(project, plan)):
        _remarks(*remarks)
        say()


def show_result(project: Project, result: Result) -> None:
    """Print the outcome of `solve`."""
    heading(project)
    show_plan(project, result)
    figures(
        [
            ("status", result.status, wording.STATUS_MEANINGS[result.status]),
            ("cost", figure(result.cost), costs.cost_meaning(project, result.plan, result.cost)),
            ("lower bound", figure(result.lower_bound), "no plan at all costs less"),
            ("gap", percent(result.gap), "the most that a better plan can save"),
            ("flow bound", figure(result.flow_bound), "no timing of this flow costs less"),
            ("flow gap", percent(result.flow_gap), "the most that better timing can save"),
            ("seconds", f"{result.seconds:.2f}", f"method {result.method}"),
        ]
    )
    _remarks(result.message, wording.scope_of(project))


def _remarks(*lines: str) -> None:
    for line in filter(None, lines):
        say(line)


def _cost_parts(project: Project, verdict: Verdict) -> str:
    """Empty if the cost is the expected weighted delay alone."""
    if not (costs.penalties(project, verdict.plan) or costs.worst_levels(project)):
        return ""
    return f"The cost is the {costs.cost_meaning(project, verdict.plan, verdict.cost)}."


def show_gaps(project: Project, gaps: Gaps, verdict: Verdict, whose: str) -> None:
    """Print the outcome of `gap`."""
    heading(project)
    show_plan(project, verdict)
    figures(
        [
            ("cost", figure(gaps.cost), whose),
            (
                "flow bound",
                figure(gaps.flow_bound),
                "no timing of its flow costs less; another flow may",
            ),
            ("flow gap", percent(gaps.flow_gap), "what better timing can save"),
            ("best cost", figure(gaps.best_cost), "the cheapest plan found, over all flows"),
            ("lower bound", figure(gaps.lower_bound), "no plan at all costs less"),
            (
                "gap",
                percent(gaps.gap),
                "the optimality gap" if gaps.is_exact else "the true gap is at most this",
            ),
            ("timing loss", figure(gaps.timing_loss), "curable under the same flow"),
            ("flow loss", figure(gaps.flow_loss), "curable by the best flow found"),
            ("unproven", figure(gaps.unproven), "between the best cost and the lower bound"),
        ]
    )
    say()
    if gaps.flow_proven is not None:
        say(wording.flow_choice(gaps.flow_proven))
    _remarks(_cost_parts(project, verdict), wording.verdict_on(gaps))
    _remarks(gaps.best.message, wording.scope_of(project))


def show_sampled_gap(project: Project, gap: SampledGap, whose: str) -> None:
    """Print the outcome of `gap` with replications."""
    heading(project)
    low, high = gap.cost_interval
    samples = f"{gap.replications} samples of {gap.scenarios:,} scenarios, {gap.proven} proven"
    figures(
        [
            (
                "cost",
                figure(gap.cost, 3),
                f"{whose} on fresh draws; 95 % interval {low:.3f} to {high:.3f}",
            ),
            ("mean bound", figure(gap.mean_bound, 3), f"over {samples}"),
            ("optimum limit", figure(gap.optimum_limit, 3), "that, less the samples' error"),
            (
                "excess limit",
                figure(gap.excess_limit, 3),
                "with 95 % confidence, no plan saves more",
            ),
            ("gap limit", percent(gap.gap_limit), "that as a part of the cost"),
        ]
    )
    if gap.are_samples_too_small:
        say("The samples miss a cost that fresh draws show. The limit counts it; use larger ones.")
    _remarks(gap.message)


def _when(project: Project, violation: Violation) -> str:
    """The date of a violation's time."""
    calendar, time = project.calendar, violation.time
    if calendar is None or time is None:
        return ""
    if violation.kind in ("end", "deadline", "confidence"):
        return f" (an end at {time} is on {date_of(calendar, time, is_finish=True)})"
    if violation.kind == "due":
        return f" (a finish at {time} is on {date_of(calendar, time, is_finish=True)})"
    return f" (period {time} begins on {date_of(calendar, time)})"


def show_verdict(project: Project, verdict: Verdict) -> None:
    """Print the outcome of `check`."""
    heading(project)
    if not verdict.valid:
        say(
            "The plan is invalid: "
            f"{wording.counted(len(verdict.violations), 'violation', 'violations')}.",
            "bold",
        )
        for violation in verdict.violations:
            say(f"  {violation.kind}: {violation.message}{_when(project, violation)}")
        return
    show_plan(project, verdict)
    if verdict.flow_proven is not None:
        say(wording.flow_choice(verdict.flow_proven))
    say(f"The plan is valid. Its cost is {figure(verdict.cost)}.", "bold")
    _remarks(_cost_parts(project, verdict))


def show_simulation(project: Project, simulation: Simulation) -> None:
    """Print the outcome of `simulate`."""
    heading(project)
    risk = simulation.risk
    assert risk is not None
    table(*plan_tables.simulation_table(project, simulation, risk))
    say()
    low, high = simulation.confidence_interval
    mode = "all durations at one level" if simulation.together else "independent durations"
    if simulation.correlation and not simulation.together:
        mode = f"durations with a correlation of {simulation.correlation:g}"
    model = f"over {costs.worst_levels(project) or wording.outcomes_of(project)}"
    if project.scenarios:
        mode = f"drawn from {wording.outcomes_of(project)}"
    else:
        model += ", all durations together"
    if project.breakdowns:
        mode, model = f"{mode}, and random breakdowns", f"{model}, with mean repairs"
    mean_of_model = simulation.model_mean_cost if project.cvar else None
    figures(
        [
            (
                "mean cost",
                figure(simulation.mean_cost, 3),
                f"95 % interval {low:.3f} to {high:.3f}",
            ),
            ("model mean", figure(mean_of_model, 3), "to compare with: over all 99 levels"),
            ("cvar cost", figure(simulation.cvar_cost, 3), "the mean of the dearest runs"),
            (
                "model cost",
                figure(simulation.model_cost, 3),
                model,
            ),
            *plan_tables.risk_figures(project, risk, "the chance, by the realised end"),
            ("samples", f"{simulation.samples:,}", mode),
        ]
    )
    if project.confidence:
        say(
            f"The confidence of {percent(project.confidence)} is a belief at the levels. These "
            f"runs kept the planned end in {percent(risk.planned_end_met)}."
        )
