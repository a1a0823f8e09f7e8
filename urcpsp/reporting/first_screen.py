"""The top of the page: four figures, the S-curve, and all that was assumed or dropped."""

from __future__ import annotations

import math
from collections.abc import Iterator

from urcpsp.reporting.markup import share, text
from urcpsp.reporting.outlook import end_by_links, is_certain
from urcpsp.reporting.s_curve import s_curve
from urcpsp.reporting.subject import Subject
from urcpsp.wording import counted, outcomes_of, percent
from urcpsp.wording.costs import penalties
from validation import Gaps

_LINE_LENGTH, _ROOMY_LINES = 70, 18
"""Notes that take more lines than this get smaller type and more of the width."""
_CROWDED_LINES = 24
"""The lines that they then share."""


def first_screen(subject: Subject, gaps: Gaps, method: str) -> Iterator[str]:
    """`method` says how the plan and its bound were found."""
    tiles = (_deadline(subject), _likely_end(subject), _planned_end(subject), _gap(subject, gaps))
    yield f'<dl class="figures">{"".join(tiles)}</dl>'
    lines = sum(math.ceil(len(note) / _LINE_LENGTH) for note in subject.notes)
    yield (
        f'<div class="panels{" crowded" * (lines > _ROOMY_LINES)}">'
        f"<section><h2>When it will end</h2>{s_curve(subject)}</section>"
        f'<section class="notes">{_notes(subject, lines > _ROOMY_LINES)}</section></div>'
    )
    yield f'<p class="small" id="terms">{_terms(subject)}</p>'
    yield f'<p class="small" id="method">{text(method)}</p>'


def _tile(name: str, value: str, remark: str, is_doubtful: bool = False) -> str:
    kind = ' class="doubtful"' * is_doubtful
    return f'<div{kind}><dt>{name}</dt><dd>{value}</dd><dd class="small">{remark}</dd></div>'


def _deadline(subject: Subject) -> str:
    project, (chances, *beliefs) = subject.project, subject.outlooks
    when = subject.limit(project.deadline)
    remark = f"The deadline is {when}."
    if subject.is_deadline_assumed:
        remark = f"<strong>No deadline was given:</strong> {when} is an assumption."
    if subject.end > project.deadline:
        remark += " The end is planned after it."
        if subject.plan.flow and (soonest := end_by_links(project)) < subject.end:
            remark += f" With unlimited resources, the earliest end is {subject.when(soonest)}."
    if is_certain(project):
        remark += " <strong>All durations are fixed,</strong> so no risk is counted."
    elif subject.end <= project.deadline:
        remark += "".join(f" The belief is {share(b.risk.deadline_met)}." for b in beliefs)
    return _tile(
        f"Chance of the {subject.deadline_name}",
        share(chances.risk.deadline_met),
        remark,
        subject.is_deadline_assumed or is_certain(project),
    )


def _likely_end(subject: Subject) -> str:
    chances, *beliefs = subject.outlooks
    end, done = subject.when(chances.risk.end_p80), subject.when(chances.work_done_at(80))
    if subject.unbuffered_end is not None:
        name, value = "80 % chance of ending by", end
        if subject.is_end_arbitrary:
            name, value = "80 % chance that work is done by", done
        if (soonest := subject.when(subject.unbuffered_end)) != value:
            remark = (
                "The plan fills the time up to the assumed deadline with buffers. "
                f"<strong>Without buffers: {soonest}.</strong>"
            )
            return _tile(name, value, remark, is_doubtful=True)
        return _tile(name, value, "No plan with these hand-overs ends sooner.")
    remark = f"That is the planned end. The work itself is done by {done}. " * (done != end)
    if not is_certain(subject.project):
        remark += "".join(f"With 80 % belief: {subject.when(b.risk.end_p80)}." for b in beliefs)
    return _tile("80 % chance of ending by", end, remark)


def _planned_end(subject: Subject) -> str:
    project, missed = (
        subject.project,
        len(subject.verdict.tardiness.keys() - subject.project.under_way),
    )
    remark = f"It holds with a chance of {share(subject.chances.risk.planned_end_met)}"
    if project.confidence is not None:
        remark += f", and is promised with a belief of {100 * project.confidence:g} %"
    remark += "."
    if is_assumed := subject.is_deadline_assumed and subject.end == math.floor(project.deadline):
        remark = f"That is the assumed deadline. {remark}"
    if dues := len(subject.chances.dues_met):
        unlikely = sum(chance < 0.5 for chance in subject.chances.dues_met.values())
        remark += (
            f' <a href="#due"{" class=alarm" * bool(missed or unlikely)}>Of '
            f"{counted(dues, 'due date', 'due dates')}, it plans to miss {missed or 'none'}"
            + f", and will probably miss {unlikely}" * (unlikely > missed)
            + ".</a>"
        )
    if paused := len(subject.verdict.tardiness) - missed:
        remark += (
            f' <a href="#cost" class=alarm>It interrupts '
            f"{counted(paused, 'activity that is', 'activities that are')} under way.</a>"
        )
    return _tile("Planned end", subject.when(subject.end), remark, is_assumed)


def _gap(subject: Subject, gaps: Gaps) -> str:
    bound = f"No plan costs less than {gaps.lower_bound:,.2f}."
    if gaps.gap == 1 and not gaps.is_exact:
        bound = "No bound above 0 was proven, so it is unknown how good that is."
    penalty = sum(penalties(subject.project, subject.plan).values())
    if is_penalised := penalty > gaps.cost / 2:
        bound += (
            f" <strong>{share(penalty / gaps.cost)} of it is the penalty for late dates.</strong>"
        )
    return _tile(
        "Gap to the best possible plan" + ", at most" * (not gaps.is_exact),
        percent(gaps.gap),
        f'This plan <a href="#cost">costs</a> {gaps.cost:,.2f}. {bound}',
        is_penalised,
    )


def _notes(subject: Subject, is_long: bool) -> str:
    if not subject.notes:
        return "<h2>Assumptions and warnings</h2><p>No warnings came with this project or plan.</p>"
    notes, hint, count = [*map(text, subject.notes)], "", len(subject.notes)
    if is_long:  # A note may name dozens of activities, and must not push the others out of view.
        notes = [f"<details><summary>{note}</summary></details>" for note in notes]
        scroll = ", and scroll for more" * (count > _CROWDED_LINES)
        hint = f' <span class="small">Click one to read all of it{scroll}.</span>'
    return (
        f"<h2>Assumptions and warnings ({count:,}){hint}</h2>"
        f'<ol tabindex="0" style="--lines:{max(1, _CROWDED_LINES // count)}">'
        f"{''.join(f'<li>{note}</li>' for note in notes)}</ol>"
    )


def _terms(subject: Subject) -> str:
    project, rule = subject.project, "Nothing starts or ends before it is planned."
    if project.scenarios:
        return f"A <strong>chance</strong> is a share of {outcomes_of(project)}. {rule}"
    repairs = " and resources break down at random" * bool(project.breakdowns)
    return (
        f"A <strong>chance</strong> is a share of {len(subject.chances.work_done):,} simulated "
        f"runs, in which durations vary independently{repairs}. A <strong>belief</strong> is a "
        "share of the 99 levels for which the plan was made, from all durations short to all "
        f"durations long. {rule}"
    )
