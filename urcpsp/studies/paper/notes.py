"""The sentences under the tables: what was ranked, what was left out, and what was given."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from urcpsp.studies.paper.ranking import GRACE_PART, GRACE_SECONDS
from urcpsp.studies.paper.scores import Basis, Scores
from urcpsp.wording import counted

_LISTED = 5


def instances(count: int) -> str:
    """A number of instances."""
    return counted(count, "instance", "instances")


def on_means(scores: Scores, basis: Basis) -> Iterator[str]:
    """What the summary's means cover."""
    if not basis.instances:
        yield "No instance has a plan from every run, so there are no means to compare."
        return
    idle = [name for m, name in enumerate(scores.methods) if m not in basis.methods]
    yield (
        f"Means are over the {len(basis.instances):,} of {instances(len(scores.instances))} "
        "that every method solved with every seed"
        + (f", apart from {', '.join(idle)}, which solved no instance." if idle else ".")
    )
    if basis.optima or basis.bounded:
        yield (
            f"The gap to optimum covers {instances(len(basis.optima))} with a proven optimum. The "
            f"gap to bound covers {len(basis.bounded):,} with a bound alone, and may overstate."
        )
    if free := sum(scores.references[i].best_cost == 0 for i in basis.instances):
        yield f"'Above best' leaves out {instances(free)} whose best cost is 0."


def on_every_table(scores: Scores) -> Iterator[str]:
    """All that a reader must know before comparing two methods."""
    counts = {name: scores.counts(scores.everything, m) for m, name in enumerate(scores.methods)}
    runs = sum(count["runs"] for count in counts.values())
    if runs < (total := scores.paired.size * len(counts)):
        yield (
            f"The study was interrupted. These are {runs:,} of its {total:,} runs, and costs are "
            "compared only on the instances and seeds that all methods have finished."
        )
    if scores.is_rescored:
        yield (
            "Costs are rescored: a method returned starts alone, so all methods are ranked by "
            f"their starts under the flow rule '{scores.flow_rule}'."
        )
        if scores.flow_rule == "artigues":
            yield (
                "Bounds and optima hold over all flows, so each gap includes what this rule loses, "
                "and an optimal plan may show a gap."
            )
    elif scores.starts_only and len(counts) > 1:
        yield (
            "These costs are not rescored yet, which favours a method that returned starts "
            "alone. Run the study again."
        )
    if scores.unscored:
        yield (
            f"Not rescored yet, and left out of the comparison: "
            f"{counted(scores.unscored, 'plan', 'plans')}. Run the study again."
        )
    for key, label in (("missing", "Missing plans"), ("failed", "Of those, failed runs")):
        if listing := _by_method(counts, key):
            yield f"{label}: {listing}."
    if listing := _by_method(counts, "overran"):
        yield (
            f"Overran the time limit by more than {100 * GRACE_PART:g} % + {GRACE_SECONDS:g} s: "
            f"{listing}. Such a run counts with the cost that its history reports at the limit, "
            "and as a missing plan if there is none."
        )
        if scores.is_rescored:
            yield "Only a run's last plan is rescored, so an earlier cost may be too high."
    if len(set(scores.limits.values())) > 1:
        listing = "; ".join(f"{name} {limit}" for name, limit in scores.limits.items())
        yield f"The methods' limits differ: {listing}."
    if penalised := sum(best.is_mostly_penalty for best in scores.references):
        yield (
            f"On {instances(penalised)}, most of the best cost is the penalty for missed dates. "
            "Relative gaps there say little of the delays; use dates that can be met."
        )
    yield from _on_given(scores)


def _by_method(counts: dict[str, dict[str, int]], key: str) -> str:
    return "; ".join(
        f"{name} {count[key]:,} of {count['runs']:,}"
        for name, count in counts.items()
        if count[key]
    )


def _on_given(scores: Scores) -> Iterator[str]:
    for what, sources in (
        ("best cost", Counter(best.cost_given_by for best in scores.references)),
        ("bound", Counter(best.bound_given_by for best in scores.references)),
    ):
        parts = [f"by {by} for {instances(n)}" for by, n in sources.items() if by is not None]
        if parts:
            yield f"The {what} was given {'; '.join(_first_of(parts))}."
    conflicts = [conflict for best in scores.references for conflict in best.conflicts]
    yield from (f"{conflict}." for conflict in _first_of(conflicts))


def _first_of(parts: Sequence[str]) -> list[str]:
    rest = len(parts) - _LISTED
    return [*parts[:_LISTED], *[f"{rest:,} more are in the table of instances"] * (rest > 0)]
