"""How a plan may turn out: the beliefs of the model, and the chances of a simulation."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from formulation import Constant, HandOver, InputWarning, Plan, Project, Risk
from urcpsp.judging.simulation import affordable_runs
from urcpsp.supervision.cautions import warn
from urcpsp.wording import given_due_dates
from validation.durations import Times, model_durations
from validation.execution import TIE, execute, givers_of
from validation.rare_risks import with_active_risks
from validation.risk import RiskTally
from validation.simulation import cautions_for, work_batches
from validation.statistics.draws import all_with_repairs

_RUNS = 10_000


@dataclass(frozen=True)
class Outlook:
    """A plan's outcomes under one reading of its durations.

    Attributes:
        kind: What a share of them is: `belief` or `chance`.
        title: The head of their column in a table.
        work_done: When the last activity finishes, in rising order. The end waits for the planned
            end too.
        dues_met: For each activity with a due date, the share in which it finishes by then.
    """

    kind: str
    title: str
    risk: Risk
    work_done: Times
    dues_met: Mapping[str, float]

    def work_done_at(self, percent: int) -> float:
        """The earliest time by which the work is done in this share of the outcomes."""
        return float(self.work_done[(percent * len(self.work_done) - 1) // 100])


def outlooks_of(project: Project, plan: Plan, seed: int) -> list[Outlook]:
    """The chances, and then the beliefs unless the project has scenarios."""
    model = [model_durations(project)]
    if project.scenarios:
        return [_outlook("chance", "Chance (scenarios)", project, plan, model)]
    for caution in cautions_for(project, plan):
        warn(InputWarning(caution))
    drawn = _draws(project, seed)
    return [
        _outlook("chance", "Chance (simulated)", with_active_risks(project), plan, drawn),
        _outlook("belief", "Belief (one level)", project, plan, model),
    ]


def unbuffered_end(project: Project, plan: Plan, seed: int) -> float:
    """The end of 80 % of the runs, if each activity starts as soon as its hand-overs allow."""
    drawn = [model_durations(project)] if project.scenarios else _draws(project, seed)
    active, hurried = with_active_risks(project), _earliest(project, plan.flow)
    ends = np.sort(np.concatenate([execute(active, hurried, 0, each).end for each in drawn]))
    return float(ends[(80 * len(ends) - 1) // 100])


def _draws(project: Project, seed: int) -> Iterator[dict[str, Times]]:
    """The durations that `simulate` draws for this seed."""
    random = np.random.default_rng(seed)
    for work in work_batches(project, affordable_runs(project, _RUNS), random, 0):
        yield all_with_repairs(project, work, random) if project.breakdowns else work


def _outlook(
    kind: str, title: str, project: Project, plan: Plan, batches: Iterable[Mapping[str, Times]]
) -> Outlook:
    end, done, met = plan.end or 0, list[Times](), Counter[str]()
    tally = RiskTally(project, end, givers_of(plan))
    dues = {id: due + TIE for id, due in given_due_dates(project).items()}
    for durations in batches:
        execution = execute(project, plan, 0, durations)
        done.append(execution.end)
        tally.add(execution._replace(end=np.maximum(execution.end, end)), durations)
        met.update({id: int((execution.finishes[id] <= due).sum()) for id, due in dues.items()})
    work_done = np.sort(np.concatenate(done))
    shares = {id: met[id] / len(work_done) for id in dues}
    return Outlook(kind, title, tally.risk(), work_done, shares)


def is_certain(project: Project) -> bool:
    """Whether every outcome is the same."""
    return not project.breakdowns and all(
        isinstance(activity.duration, Constant) for activity in project.activities
    )


def end_by_links(project: Project) -> float:
    """The earliest end with the planning durations, if resources had no limits."""
    lengths = {a.id: np.array([float(a.planned_length)]) for a in project.activities}
    return float(execute(project, _earliest(project, ()), 0, lengths).end[0])


def _earliest(project: Project, flow: Iterable[HandOver] | None) -> Plan:
    """Executed, it starts each activity as soon as its release, links and hand-overs allow."""
    return Plan({a.id: math.ceil(a.release) for a in project.activities}, 0, flow)


def critical_chain(project: Project, plan: Plan) -> set[str]:
    """The activities on the longest path of links and hand-overs, at median durations.

    This is the critical path method's answer, which leaves the plan's buffers aside.
    """
    medians = {id: np.median(row, keepdims=True) for id, row in model_durations(project).items()}
    tally = RiskTally(project, 0, givers_of(plan))
    tally.add(execute(project, _earliest(project, plan.flow), 0, medians), medians)
    return {id for id, share in tally.risk().criticality.items() if share}
