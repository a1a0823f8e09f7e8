"""Read a study's projects. Hundreds of files would repeat each warning, so it is given once."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from formulation import InputError, InputWarning, Project
from formulation.errors import located
from formulation.project import refuse_scenarios
from urcpsp.files import read, write
from urcpsp.files.known import Given, Known, changes_the_project
from urcpsp.files.project_files import check_options
from urcpsp.files.sampling import sample
from urcpsp.files.storage.text import read_bytes
from urcpsp.studies.inputs.archives import Member, unpacked
from urcpsp.studies.inputs.instances import Found
from urcpsp.supervision.cautions import RoundingWarning, warn
from urcpsp.supervision.rounding import warn_of_rounding

_PARTICULARS = re.compile(r"for the name .*|\d+(\.\d+)?")
"""What differs between two files for which the same is assumed."""


def _project_with(keys: bytes, origin: Found) -> Project | None:
    """A project that is given as such, or that of a sound JSON file which holds these keys."""
    if isinstance(origin, Project):
        return origin
    if isinstance(origin, Path) and origin.suffix.lower() == ".json":
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            if re.search(keys, read_bytes(origin)):
                return read(origin)
    return None


class Reader:
    """Reads projects with the `options` of `read`, and looks up what is `known` of them."""

    def __init__(self, options: Mapping[str, Any], known: Known) -> None:
        check_options(options)
        self._options, self._known = options, known
        self._told: set[str] = set()
        self._changes_objects = changes_the_project(
            {**options, "independent": None, "correlation": None}
        )
        self._has_match = False

    def refuse_conflicts(self, origins: Mapping[str, Found]) -> None:
        """Refuse, before any run, options that would join a confidence or cvar with scenarios."""
        given = {k: v for k in ("confidence", "cvar") if (v := self._options.get(k)) is not None}
        given = {key: None if value == "none" else value for key, value in given.items()}
        is_sampled = self._options.get("independent") is not None
        if not (is_sampled or any(given.values())):
            return
        for name, origin in origins.items():
            keys = rb'"(confidence|cvar)"' if is_sampled else rb'"samples"'
            if (project := _project_with(keys, origin)) is not None:
                with located(name):
                    project = replace(project, **given)  # This checks its own scenarios.
                    if is_sampled:
                        refuse_scenarios(project)

    def project(self, origin: Found) -> Project:
        """The project. Errors and warnings name an archive's member, and not its copy."""
        with ExitStack() as stack:
            source = stack.enter_context(unpacked(origin)) if isinstance(origin, Member) else origin
            path = source.name if isinstance(source, Project) else os.fspath(source)
            place = origin.as_posix() if isinstance(origin, Member) else path
            caught = stack.enter_context(warnings.catch_warnings(record=True, action="always"))
            try:
                if isinstance(source, Project) and self._changes_objects:
                    path = os.path.join(stack.enter_context(TemporaryDirectory()), "project.json")
                    write(source, path)  # So that the options do just what they do to a file.
                    project = read(path, **self._options)
                elif isinstance(source, Project):
                    project = self._sampled(source)
                else:
                    project = read(source, **self._options)
            except InputError as error:
                raise InputError(str(error).replace(path, place)) from None
        for warning in caught or ():
            text, category = str(warning.message), warning.category
            kind = _PARTICULARS.sub("", text.removeprefix(f"{path}: "))
            if self._is_new("rounding" if category is RoundingWarning else kind):
                warn(category(f"{text.replace(path, place)}. Other instances are not listed"))
        return project

    def _sampled(self, project: Project) -> Project:
        warn_of_rounding(project, project.name)
        count, seed = self._options.get("independent"), self._options.get("seed", 0)
        correlation = self._options.get("correlation")
        return project if count is None else sample(project, count, seed, correlation=correlation)

    def given(self, project: Project, name: str) -> Given | None:
        """The best cost and bound that the user gave for this instance."""
        with warnings.catch_warnings(record=True, action="always") as caught:
            given = self._known.of(project, name, not changes_the_project(self._options))
        for warning in caught or ():
            if self._is_new(str(warning.message)):
                warn(warning.category(str(warning.message)))
        self._has_match |= given is not None
        return given

    def warn_if_nothing_is_known(self) -> None:
        """A misspelt name would otherwise show only as empty gaps."""
        if not (self._known.is_empty or self._has_match):
            warn(InputWarning("none of the known values is for an instance of this study"))

    def _is_new(self, kind: str) -> bool:
        is_new = kind not in self._told
        self._told.add(kind)
        return is_new
