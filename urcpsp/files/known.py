"""Best costs and bounds from earlier work: results, their JSON files, study folders and tables."""

from __future__ import annotations

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Protocol, runtime_checkable

from formulation import InputError, InputWarning, Plan, Project, Result
from formulation.errors import brief, first_few, located, number
from formulation.result import OPTIMALITY_TOLERANCE
from urcpsp.files.formats.known_table import KNOWN, known_rows
from urcpsp.files.formats.plan_json import plan_from
from urcpsp.files.formats.project_json import file_digest
from urcpsp.files.source import opened
from urcpsp.files.storage import json_format
from urcpsp.supervision.cautions import warn

_HARMLESS_OPTIONS = ("encoding", "seed")
"""Any other option of `read` can change the problem. The name, for one, seeds PSPLIB's recipe."""
GIVEN_BY = "the lower bound was given by "
"""In a result's message, this comes before the source of a bound that the run did not prove."""


@runtime_checkable
class _Study(Protocol):
    @property
    def folder(self) -> Path: ...


KnownSource = Result | _Study | str | os.PathLike[str]
KnownLike = KnownSource | Iterable[KnownSource]


class Given(NamedTuple):
    """What is known of one project, and the plan of that cost if one came with it."""

    best_cost: float | None
    lower_bound: float | None
    source: str
    plan: Plan | None = None


class _Entry(NamedTuple):
    cost: float | None
    bound: float | None
    source: str
    plan: Plan | Path | None = None
    """A study's plans stay in their files until one is needed."""


def changes_the_project(reading: Mapping[str, Any]) -> bool:
    """Whether these options of `read` make another problem of a file, under the same name."""
    return any(v is not None for option, v in reading.items() if option not in _HARMLESS_OPTIONS)


class Known:
    """Entries are found by a project's digest, and only a table's rows without one by its name."""

    def __init__(self, sources: KnownLike | None, by_name: bool = True) -> None:
        self._by_digest: dict[str, list[_Entry]] = defaultdict(list)
        self._by_file_digest: dict[str, list[_Entry]] = defaultdict(list)
        self._by_name: dict[str, list[_Entry]] = defaultdict(list)
        self._trusts_names = by_name
        listed: list[object] = [] if sources is None else [sources]
        if isinstance(sources, Iterable) and not isinstance(sources, str | bytes | Mapping):
            listed = list(sources)
        self.is_empty = not listed
        for source in listed:
            self._add(source)

    def _add(self, source: object) -> None:
        if isinstance(source, Result):
            name = _first_source(source.message, f"an earlier result of {source.method!r}")
            entry = _Entry(source.cost, source.lower_bound, name, source.plan)
            self._by_digest[source.project_digest or ""].append(entry)
        elif isinstance(source, _Study):
            self._add_study(source.folder)
        elif not isinstance(source, str | os.PathLike):
            raise InputError(f"known takes results, studies and paths, not {brief(source)}")
        elif os.path.isdir(source):
            self._add_study(Path(source))
        else:
            self._add_file(os.fspath(source))

    def _add_file(self, path: str) -> None:
        with opened(path, None) as source:
            if source.kind == "json":
                content = json_format.parse(source.text)
                lacks_plan = isinstance(content, dict) and content.get("starts", ()) is None
                plan = None if lacks_plan else plan_from(content)
                entry = _entry_in(content, _first_source(content.get("message"), path), plan)
                self._by_digest[str(content.get("project_digest"))].append(entry)
            elif source.kind in ("table", "workbook"):
                for name, digest, cost, bound in known_rows(source.sheets(KNOWN)):
                    if digest:
                        self._by_digest[digest].append(_Entry(cost, bound, path))
                    else:
                        self._by_name[name].append(_Entry(cost, bound, f"{path}, by name"))
            else:
                raise InputError("known values come from a result's JSON, a study or a table")

    def _add_study(self, folder: Path) -> None:
        if not (folder / "runs").is_dir():
            raise InputError(f"{folder}: this is no study's folder, as it has no `runs`")
        for path in sorted(folder.glob("runs/*.json")):
            try:
                record = json.loads(path.read_bytes())
            except (OSError, ValueError):  # A study would run it again.
                continue
            if isinstance(record, dict) and "project_digest" in record:
                with located(path):
                    json_format.require_format(record.get("format"))
                    entry = _entry_in(record, os.fspath(folder), record.get("plan") and path)
                if record.get("digest"):
                    self._by_digest[str(record["digest"])].append(entry)
                else:
                    self._by_file_digest[str(record["project_digest"])].append(entry)

    def of(self, project: Project, name: str | None = None, by_name: bool = True) -> Given | None:
        """The best cost and bound for this project. A bound that a known cost beats is left out."""
        if self.is_empty:
            return None
        entries, name = [*self._by_digest.get(project.digest, ())], name or project.name
        if self._by_file_digest:
            entries += self._by_file_digest.get(file_digest(project), ())
        if by_name and self._trusts_names and not project.scenarios:  # A sample keeps its name.
            entries += self._by_name.get(name, ())
        elif name in self._by_name and not entries:
            _warn(
                "known values without a project_digest are unused, because reading options or a "
                "sample may have made another project of that name"
            )
        return _best_of(entries, name)


def joined(name: str, *given: Given | None) -> Given | None:
    """The best of what several sources know of one project."""
    return _best_of([_Entry(*each) for each in given if each is not None], name)


def _first_source(message: object, carrier: str) -> str:
    """A result that was given its bound only passes it on, so the first source is named."""
    return str(message).partition(GIVEN_BY)[2].partition("; ")[0] or carrier


def _entry_in(content: Any, source: str, plan: Plan | Path | None) -> _Entry:
    cost, bound = (
        None if content.get(key) is None else float(number(content[key], key, 1e300))
        for key in ("cost", "lower_bound")
    )
    return _Entry(cost, bound, source, plan)


def _best_of(entries: list[_Entry], name: str) -> Given | None:
    # Among equal costs, one that comes with its plan is preferred.
    costs = [entry for entry in entries if entry.cost is not None]
    cheapest = min(costs, key=lambda entry: (entry.cost, entry.plan is None), default=None)
    cost = cheapest.cost if cheapest else None
    highest = None
    for entry in sorted(entries, key=lambda entry: -(entry.bound or 0)):
        if cheapest and (entry.bound or 0) > (cost or 0) * (1 + OPTIMALITY_TOLERANCE):
            _warn(
                f"{name}: the bound {entry.bound:g} from {entry.source} is above the cost {cost:g} "
                f"from {cheapest.source}, and is unused"
            )
        elif entry.bound is not None and highest is None:
            highest = entry
    if not (used := [entry.source for entry in (highest, cheapest) if entry]):
        return None
    plan = cheapest.plan if cheapest else None
    if isinstance(plan, Path):
        with located(plan):
            plan = plan_from(json.loads(plan.read_bytes())["plan"])
    source = first_few(list(dict.fromkeys(used)), 2, " and ")
    return Given(cost, highest.bound if highest else None, source, plan)


def _warn(message: str) -> None:
    warn(InputWarning(message))
