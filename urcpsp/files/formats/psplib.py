"""The benchmark formats with fixed durations: PSPLIB `.sm` and Patterson `.rcp`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from formulation import Activity, InputError
from formulation.errors import brief, located
from formulation.project import check_counts


class Token(NamedTuple):
    """A word of a file."""

    text: str
    line: int
    column: int

    def error(self, cause: str) -> InputError:
        """An error that points here."""
        return InputError(f"line {self.line}, column {self.column}: {cause}")

    def whole(self, what: str) -> int:
        """The word as a whole number."""
        if not re.fullmatch(r"[0-9]{1,12}", self.text):
            hint = "; time lags are not supported" if self.text.startswith("[") else ""
            raise self.error(
                f"{what} must be a whole number from 0 up, not {brief(self.text)}{hint}"
            )
        return int(self.text)


@dataclass
class _Job:
    place: Token
    duration: int = 0
    demands: list[int] = field(default_factory=list)
    successors: list[int] = field(default_factory=list)


class FixedNetwork(NamedTuple):
    """Activities with constant durations and no weights yet."""

    activities: list[Activity]
    resources: dict[str, float]
    unused: str = ""
    """What the file states beside them."""


def _lines(text: str) -> Iterator[list[Token]]:
    for number, line in enumerate(re.finditer(r"[^\n]*\n?", text), 1):
        if tokens := [
            Token(m[0], number, m.start() + 1) for m in re.finditer(r"\S+", line[0][:1_000_000])
        ]:
            if len(line[0]) > 1_000_000:
                raise tokens[0].error("the line is longer than the limit of a million characters")
            yield tokens


def _successor(token: Token, job: int, jobs: int, earlier: list[int]) -> int:
    successor = token.whole(f"a successor of job {job}")
    if not 1 <= successor <= jobs or successor == job or successor in earlier:
        raise token.error(
            f"{successor} cannot be another successor of job {job}, among {jobs} jobs; is "
            "a number missing or extra?"
        )
    return successor


def _network(jobs: dict[int, _Job], capacities: list[int]) -> FixedNetwork:
    """Leave out the first and the last job if they are the usual dummies."""
    predecessors: dict[int, list[int]] = {number: [] for number in sorted(jobs)}
    for number in sorted(jobs):
        for successor in jobs[number].successors:
            predecessors[successor].append(number)
    ends = ((1, predecessors[1]), (len(jobs), jobs[len(jobs)].successors))
    dummies = {number for number, beyond in ends if not beyond and jobs[number].duration == 0}
    resources: dict[str, float] = {f"R{k}": units for k, units in enumerate(capacities, 1)}
    activities = []
    for number in sorted(jobs.keys() - dummies):
        job = jobs[number]
        demand = {name: units for name, units in zip(resources, job.demands, strict=True) if units}
        earlier = [other for other in predecessors[number] if other not in dummies]
        with located(f"line {job.place.line}"):
            activities.append(Activity(number, job.duration, 1, demand, earlier))
    return FixedNetwork(activities, resources)


def read_patterson(text: str) -> FixedNetwork:
    """A job's numbers may wrap over lines, as RanGen writes them, but each job begins a line."""
    words = ((token, token is line[0]) for line in _lines(text) for token in line)
    last = Token("", 1, 1)

    def take(what: str, begins_line: bool = False) -> Token:
        nonlocal last
        word = next(words, None)
        if word is None:
            raise last.error(f"the file ends here, before {what}")
        last = word[0]
        if begins_line and not word[1]:
            raise last.error(f"{what} should begin a line; a number is missing or extra before it")
        return last

    def whole(what: str, begins_line: bool = False) -> int:
        return take(what, begins_line).whole(what)

    count, resources = whole("the number of jobs"), whole("the number of resources")
    check_counts(count - 2, resources)
    if count < 1:
        raise last.error("there are no jobs")
    capacities = [whole(f"the capacity of resource {k + 1}", k == 0) for k in range(resources)]
    jobs = {}
    for number in range(1, count + 1):
        duration = whole(f"the duration of job {number}", begins_line=True)
        job = jobs[number] = _Job(last, duration)
        job.demands = [whole(f"a demand of job {number}") for _ in range(resources)]
        for _ in range(whole(f"the number of successors of job {number}")):
            token = take(f"a successor of job {number}")
            job.successors.append(_successor(token, number, count, job.successors))
    if rest := [token for token, _ in islice(words, 4)]:
        # ASLIB's second part begins with its three parameters, from 0 to 1.
        is_aslib = len(rest) == 4 and all(
            re.fullmatch(r"0|1|[01]?\.[0-9]+", t.text) for t in rest[:3]
        )
        hint = "; ASLIB's alternative subgraphs are not supported" * is_aslib
        raise rest[0].error(f"{brief(rest[0].text)} follows the last of the {count} jobs{hint}")
    return _network(jobs, capacities)


_SECTIONS = (
    "PROJECTINFORMATION",
    "PRECEDENCERELATIONS",
    "REQUESTS/DURATIONS",
    "RESOURCEAVAILABILITIES",
)
"""The section titles of a PSPLIB file, without their spaces."""
_MAX_PSPLIB_LINES = 100_000
"""A longer file is refused."""


class _Psplib:
    """The `name : value` lines of a PSPLIB file, and the numeric rows of each section."""

    def __init__(self, text: str) -> None:
        self.values: dict[str, Token] = {}
        self.rows: dict[str, list[list[Token]]] = {}
        self.last = Token("", 1, 1)
        self.is_closed = False
        section = None
        for count, tokens in enumerate(_lines(text)):
            self.last, squeezed = tokens[-1], "".join(token.text for token in tokens).upper()
            self.is_closed = squeezed.startswith("*")
            if count > _MAX_PSPLIB_LINES:
                raise self.last.error(f"there are more than {_MAX_PSPLIB_LINES:,} lines")
            if squeezed.startswith("JOB#RISK"):
                raise tokens[0].error(
                    "this is a Robust PSPLIB file, whose risks are not read; to read its project "
                    "without them, remove this line and those below it"
                )
            if squeezed.rstrip(":") in _SECTIONS:
                section = squeezed.rstrip(":")
                if section in self.rows:
                    raise tokens[0].error("this section is there twice")
                self.rows[section] = []
            elif section is None and ":" in squeezed:
                colon = next(k for k, token in enumerate(tokens) if ":" in token.text)
                rest = tokens[colon]._replace(text=tokens[colon].text.partition(":")[2])
                after = [token for token in (rest, *tokens[colon + 1 :]) if token.text]
                self.values[re.sub(r"\(.*|:.*|-", "", squeezed)] = after[0] if after else rest
            elif section is not None and not re.match(r"\*|--|JOBNR|PRONR|R[0-9]", squeezed):
                self.rows[section].append(tokens)

    def count(self, name: str, what: str, default: int | None = None) -> int:
        if name in self.values:
            return self.values[name].whole(what)
        if default is None:
            raise InputError(f"line 1, column 1: this is no PSPLIB file: its head lacks {what}")
        return default

    def section(self, name: str) -> list[list[Token]]:
        if not self.rows.get(name):
            raise self.last.error(f"the file ends here, without the section {name}")
        return self.rows[name]

    def by_job(self, name: str, jobs: int) -> dict[int, list[Token]]:
        rows: dict[int, list[Token]] = {}
        for row in self.section(name):
            number = row[0].whole("a job number")
            if number in rows or not 1 <= number <= jobs:
                raise row[0].error(f"job {number} is there twice, or is not one of the {jobs} jobs")
            if len(row) < 3:
                raise row[-1].error(f"the line of job {number} ends early")
            if row[1].whole("a mode") != 1:
                raise row[1].error(f"job {number} has several modes; only one mode is supported")
            rows[number] = row
        for number in range(1, jobs + 1):
            if number not in rows:
                raise self.section(name)[-1][0].error(
                    f"the section {name} ends without job {number}"
                )
        return rows


def _exactly(tokens: list[Token], count: int, after: Token, what: str) -> list[Token]:
    if len(tokens) != count:
        raise (tokens[count:] or [after, *tokens][-1:])[0].error(
            f"expected {count} {what}, but found {len(tokens)}"
        )
    return tokens


def read_psplib(text: str) -> FixedNetwork:
    """The single-mode format. Rows may come in any order."""
    file = _Psplib(text)
    count = file.count("JOBS", "the number of jobs")
    resources = file.count("RENEWABLE", "the number of renewable resources")
    check_counts(count - 2, resources)
    relations = file.by_job("PRECEDENCERELATIONS", count)
    for name, what in (
        ("NONRENEWABLE", "non-renewable"),
        ("DOUBLYCONSTRAINED", "doubly constrained"),
    ):
        if file.count(name, f"the number of {what} resources", 0):
            raise file.values[name].error(f"{what} resources are not supported")
    if file.count("PROJECTS", "the number of projects", 1) != 1:
        raise file.values["PROJECTS"].error("a file must hold one project")
    unused = ""
    for row in file.rows.get("PROJECTINFORMATION", []):
        if len(row) > 4:
            unused = f"the file's due date {row[3].text[:20]} and tardiness cost {row[4].text[:20]}"
        if len(row) > 2 and row[2].whole("the release date"):
            raise row[2].error("release dates are not supported")
    jobs = {}
    for number, row in file.by_job("REQUESTS/DURATIONS", count).items():
        demands = _exactly(row[3:], resources, row[2], f"demands of job {number}")
        job = jobs[number] = _Job(
            row[0], row[2].whole("a duration"), [t.whole("a demand") for t in demands]
        )
        stated, listed = relations[number][2], relations[number][3:]
        for token in listed:
            job.successors.append(_successor(token, number, count, job.successors))
        _exactly(
            listed, stated.whole("the number of successors"), stated, f"successors of job {number}"
        )
    listed = (
        [token for row in file.section("RESOURCEAVAILABILITIES") for token in row]
        if resources
        else []
    )
    capacities = [
        token.whole("a capacity") for token in _exactly(listed, resources, file.last, "capacities")
    ]
    if resources and not file.is_closed and not text[-1].isspace():
        raise file.last.error(
            "the file ends in this number, which may be cut short; add the closing line of stars"
        )
    return _network(jobs, capacities)._replace(unused=unused)
