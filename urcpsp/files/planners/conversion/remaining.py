"""What remains of a project under way: links from what has happened become releases."""

from __future__ import annotations

from dataclasses import replace

from urcpsp.files.planners.common.records import TOLERANCE, Relation, Schedule, Task
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.bridging import Bridges
from urcpsp.files.planners.conversion.summaries import Outline, start_allowed


def remaining_outline(schedule: Schedule, remarks: Remarks) -> Outline:
    """The outline of the unfinished activities, with only the links that still bind them."""
    outline = Outline(schedule, remarks)
    if schedule.is_under_way:
        _Cut(schedule, outline, remarks).apply()
    return outline


def is_kept_by_dates(before: Task, after: Task, relation: Relation) -> bool:
    """Whether the work that is left of `after` keeps a link in the file's own dates."""
    allowed, start = start_allowed(before, after, relation), after.next_start
    return allowed is None or start is None or start >= allowed - 1 - TOLERANCE


class _Cut:
    def __init__(self, schedule: Schedule, outline: Outline, remarks: Remarks) -> None:
        self._tasks, self._outline, self._remarks = schedule.tasks, outline, remarks
        self._rule, self._now = schedule.out_of_sequence, schedule.own_start

    def apply(self) -> None:
        outline = self._outline
        finished = [task for task in outline.activities if task.state == "finished"]
        outline.activities = [task for task in outline.activities if task.state != "finished"]
        # With retained logic, links pass through an activity that finished out of sequence.
        passed = {
            task.key: list(map(self._rest_of, outline.relations[task.key]))
            if self._rule == "RETAINED_LOGIC"
            else []
            for task in finished
        }
        bridges = Bridges(passed, self._tasks)
        for task in finished:
            self._remarks.add("finished tasks are left out", task.id)
        outline.relations = {task.key: self._links(task, bridges) for task in outline.activities}
        for task in outline.activities:
            outline.relations[task.key] = list(filter(self._binds, outline.relations[task.key]))
        outline.releases = {key: outline.releases[key] for key in outline.relations}

    def _event(self, relation: Relation) -> float | None:
        """When the event that a link counts from took place; None if it is still to come."""
        before = self._tasks[relation.predecessor]
        if before.state == "open" or (before.state, relation.type[0]) == ("running", "F"):
            return None
        time = before.finish if relation.type[0] == "F" else before.start
        return self._now if time is None else time

    def _rest_of(self, relation: Relation) -> Relation:
        """A link with the part of its lag that has not yet passed at the data date."""
        if (event := self._event(relation)) is None:
            return relation
        return replace(relation, lag=max(0, relation.lag - max(0, self._now - event)))

    def _links(self, task: Task, bridges: Bridges) -> list[Relation]:
        links = []
        for relation in self._outline.relations[task.key]:
            before, event = self._tasks[relation.predecessor], self._event(relation)
            if task.state == "running" and not self._still_holds(before, task, relation):
                if event is None:
                    sentence = "links that started tasks have overtaken are dropped, as in the file"
                    self._remarks.add(sentence, f"{before.id} → {task.id}")
                continue
            if event is not None:
                if event > self._now and not is_kept_by_dates(before, task, relation):
                    event = self._now
                    sentence = (
                        "links from actual dates after period 0 count from it, as in the file"
                    )
                    self._remarks.add(sentence, f"{before.id} → {task.id}")
                start = event + relation.lag - task.duration * (relation.type[1] == "F")
                self._outline.release(task, start)
            if event is None or self._rule == "RETAINED_LOGIC":
                links.append(self._rest_of(relation))
        return bridges.across(links)

    def _still_holds(self, before: Task, after: Task, relation: Relation) -> bool:
        """Whether a link holds back the rest of a task that has started."""
        if self._rule is None or (self._rule, relation.type[1]) == ("PROGRESS_OVERRIDE", "F"):
            return is_kept_by_dates(before, after, relation)
        return self._rule != "PROGRESS_OVERRIDE"

    def _binds(self, relation: Relation) -> bool:
        """A link from an actual start says more than its release only if that task is held up."""
        before = self._tasks[relation.predecessor]
        return self._event(relation) is None or bool(self._outline.relations[before.key])
