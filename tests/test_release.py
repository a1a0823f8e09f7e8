"""What a release gave, every later one gives. The samples were written by the release itself."""

import hashlib
import json
import pickle
from dataclasses import fields, is_dataclass, replace

import pytest
from families import tiny_project
from projects import SAMPLES, busy_project
from surface import surface

import urcpsp
from urcpsp.files.plan_json import plan_json

RELEASE = SAMPLES / "release-0.1"


@pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")
def test_no_name_argument_flag_or_key_is_lost():
    lists = SAMPLES.glob("release-*/surface.txt")
    released = {line for path in lists for line in path.read_text("utf-8").splitlines()}
    assert len(released) > 900
    assert sorted(released - set(surface())) == []


def test_pickles_open_and_can_be_used():
    stored = pickle.loads((RELEASE / "objects.pickle").read_bytes())
    project, result = stored["project"], stored["result"]
    assert [activity.name for activity in project.activities] == ["Näme"] * 6
    assert urcpsp.check(project, result).cost == pytest.approx(result.cost, rel=1e-12)
    assert urcpsp.solve(project, "sa", seed=1).plan == result.plan == stored["gaps"].plan
    assert urcpsp.solve(project).cost == pytest.approx(stored["curve"][0].cost)
    assert urcpsp.solve(project, "sa", annealer=stored["annealer"]).status == "feasible"
    assert stored["interrupted"].result == result
    assert isinstance(stored["error"], urcpsp.InputError)
    # Fields that were added since must have a value too, so that a copy can be made.
    for value in (*stored.values(), *stored["rows"], *stored["curve"], *project.activities):
        if is_dataclass(value):
            assert replace(value) == value
            assert all(hasattr(value, field.name) for field in fields(value))


def in_thirds(seed):
    project = busy_project(seed, 12)
    activities = [
        replace(a, demand={name: units / 3 for name, units in a.demand.items()})
        for a in project.activities
    ]
    return replace(project, activities=activities, resources=dict.fromkeys("xyz", 4))


def test_the_annealer_gives_the_same_plan_for_a_seed():
    makers = {
        "busy": lambda seed: busy_project(seed, 25),
        "tiny": tiny_project,
        "thirds": in_thirds,
    }
    for case, (cost, digest) in json.loads((RELEASE / "annealer.json").read_text()).items():
        family, seed = case.split()
        result = urcpsp.solve(makers[family](int(seed)), "sa", seed=int(seed))
        written = json.dumps(plan_json(result.plan)).encode()
        assert hashlib.sha256(written).hexdigest()[:16] == digest, case
        assert (result.cost or 0) == pytest.approx(cost or 0, rel=1e-12), case
