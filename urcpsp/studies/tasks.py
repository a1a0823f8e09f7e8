"""One run of a study: what it is, how it is carried out, and the record that it leaves."""

from __future__ import annotations

import pickle
import platform
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from typing import Any

from formulation import Project, Result
from formulation.result import SOLVER_FIGURES
from heuristics import AnnealerParameters
from urcpsp.files.formats.plan_json import plan_json
from urcpsp.files.storage.json_format import Json
from urcpsp.plans.forms import as_plan
from urcpsp.studies.functions.calling import described, traceback_of, with_arguments
from urcpsp.studies.histories import Reporter, claimed_history, stored_history
from urcpsp.studies.keys import FORMAT, Scoring, digest_of
from urcpsp.studies.scoring import Rescoring, hang_limit_of, scored
from urcpsp.version import __version__
from urcpsp.wording.costs import is_mostly_penalty


@dataclass(frozen=True)
class Method:
    """A method with its settings. `function` is the user's own, pickled."""

    name: str
    settings: Json
    hang_limit: float
    function: bytes | None = None


def key_of(digest: str, method: Method, seed: int) -> str:
    """The name of a run in the folder. Stored studies depend on how this is worked out."""
    return digest_of([FORMAT, digest, method.settings, seed])


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "pyomo", "highspy")}
    return {"urcpsp": __version__, "python": platform.python_version(), **libraries}


@dataclass(frozen=True)
class Task:
    """One method on one project with one seed."""

    instance: str
    project: Project
    digest: str
    method: Method
    seed: int
    scoring: Scoring

    @property
    def hang_limit(self) -> float:
        """The seconds after which the method is killed."""
        return self.method.hang_limit

    @property
    def key(self) -> str:
        """The name of the run in the folder."""
        return key_of(self.digest, self.method, self.seed)

    def _record(self, **outcome: Any) -> Json:
        return {
            "format": FORMAT,
            "key": self.key,
            "instance": self.instance,
            "project_digest": self.digest,
            "digest": self.project.digest,
            "method": self.method.name,
            "seed": self.seed,
            "settings": self.method.settings,
            "versions": _versions(),
            **outcome,
        }

    def failure(self, reason: str, seconds: float | None = None) -> Json:
        """The record of a run that did not finish."""
        return self._record(
            status="error", error=reason.encode(errors="backslashreplace").decode(), seconds=seconds
        )

    def carry_out(self, allow: Callable[[float], None]) -> Json:
        """Run it here, and return its record. Any exception becomes the record's error.

        Args:
            allow: Called with a new hang limit, once the method is done and scoring begins.
        """
        began = time.perf_counter()
        try:
            if self.method.function:
                return self._own_record(allow)
            return self._record_of(self._built_in_result())
        except Exception as error:
            failure = self.failure(described(error), time.perf_counter() - began)
            return failure | {"traceback": traceback_of(error)}

    def _record_of(self, result: Result, starts_only: bool = False, **more: Any) -> Json:
        keys = ("status", "cost", "lower_bound", "flow_bound", "seconds", "work", "message")
        return self._record(
            **{key: getattr(result, key) for key in (*keys, *SOLVER_FIGURES)},
            plan=result.plan and plan_json(result.plan),
            history=stored_history(result),
            starts_only=starts_only,
            is_mostly_penalty=is_mostly_penalty(self.project, result),
            **more,
        )

    def _built_in_result(self) -> Result:
        from urcpsp.methods.solving import solve  # A study's parent does without the kernels.

        chosen = dict(self.method.settings)
        if "annealer" in chosen:
            chosen["annealer"] = AnnealerParameters(**chosen["annealer"])
        return solve(self.project, seed=self.seed, **chosen)

    def _own_record(self, allow: Callable[[float], None]) -> Json:
        """A user's plan is checked and scored. Neither its own cost nor its bound is trusted."""
        function, report = pickle.loads(self.method.function or b""), Reporter()
        limits = ("time_limit", "work_limit", "stop_gap", "threads")
        offered = {key: self.method.settings.get(key) for key in limits}
        call = with_arguments(
            function, self.project, offered | {"seed": self.seed, "report": report}
        )
        report.began = time.perf_counter()
        returned = call()
        seconds = time.perf_counter() - report.began
        history = tuple(claimed_history(report.points, returned, seconds))
        result = Result(self.method.name, "unknown", seconds=seconds, history=history)
        if isinstance(returned, Result) and returned.plan is None:
            return self._record_of(replace(result, message=returned.message))
        allow(hang_limit_of(self.scoring))
        plan = as_plan(returned, self.project)
        verdict, scoring_seconds = scored(self.project, plan, self.scoring)
        result = replace(result, status="feasible", plan=verdict.plan, cost=verdict.cost)
        if verdict.flow_proven is False:
            result = replace(result, message="its flow was chosen, and is not proven the cheapest")
        record = self._record_of(result, plan.flow is None, scoring_seconds=scoring_seconds)
        if plan.flow is None:
            record["scoring"] = self.scoring._asdict()
            if plan.end is None:  # Rescoring would do the same again.
                done = Rescoring(
                    self.instance, self.project, self.digest, plan.starts, self.scoring
                )
                record["score"] = done.record_of(verdict, scoring_seconds)
        return record


Assignment = Task | Rescoring
"""What a worker can be given."""
