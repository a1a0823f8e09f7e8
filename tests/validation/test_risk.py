"""Risk figures, against derivations and against nudging each event in exact arithmetic."""

import json
import math
import tracemalloc
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from projects import SAMPLES

import urcpsp
from urcpsp import Activity, HandOver, Linear, Link, Plan, Project
from validation import check, simulate
from validation.durations import BELIEFS, durations_at
from validation.statistics.percentiles import Percentile

NUDGE = Fraction(1, 10**7)


def exact_end(project, plan, lengths, nudged=None):
    """The rule of execution, word for word. `nudged` is an id and S or F."""
    by_id = {activity.id: activity for activity in project.activities}

    @cache
    def time(id, event):
        activity = by_id[id]
        times = [
            time(link.predecessor, link.type[0]) + Fraction(str(link.lag))
            for link in activity.all_links
            if event == ("S" if activity.is_milestone else link.type[1])
        ]
        if event == "S":
            givers = [h.giver for h in plan.flow if h.taker == id and h.units]
            times += [plan.starts[id], *(time(giver, "F") for giver in givers)]
        else:
            times.append(time(id, "S") + lengths[id])
        return max(times) + (NUDGE if nudged == (id, event) else 0)

    return max(plan.end, *(time(id, "F") for id in by_id))


@pytest.mark.parametrize("number", range(1, 31, 2))
def test_critical_is_whoever_delays_the_end_when_nudged(number):
    project = urcpsp.read(SAMPLES / "linked" / f"linked{number:02}.json")
    plan = urcpsp.read_plan(SAMPLES / "linked-plans" / f"linked{number:02}.json")
    tables = {a.id: durations_at(a.duration, BELIEFS) for a in project.activities}
    ends, critical = [], dict.fromkeys(tables, 0)
    for level in range(99):
        lengths = {id: Fraction(f"{table[level]:.10f}") for id, table in tables.items()}
        ends.append(end := exact_end(project, plan, lengths))
        for id in critical:
            critical[id] += any(exact_end(project, plan, lengths, (id, e)) > end for e in "SF")
    risk = check(project, plan).risk
    assert risk.criticality == {id: count / 99 for id, count in critical.items()}
    assert risk.ends == pytest.approx({percent: ends[percent - 1] for percent in (50, 80, 90)})
    assert risk.deadline_met == sum(end <= project.deadline for end in ends) / 99
    assert risk.planned_end_met == ends.count(plan.end) / 99


def levels_on_path(activities, starts, end, flow=()):
    project = Project(activities, {"crew": 1}, deadline=end)
    shares = check(project, Plan(starts, end, flow)).risk.criticality
    return {id: round(99 * share) for id, share in shares.items()}


VARYING = Activity("a", Linear(4, 8), demand={"crew": 1})
"""It lasts 4 + m / 25 at level m."""


def test_a_path_begins_at_a_planned_start_and_may_not_reach_the_planned_end():
    chain = [VARYING, Activity("b", 3, predecessors=["a"])]
    # a reaches b's start at 6 from level 50 on, and an end at 10 is reached from level 75 on.
    assert levels_on_path(chain, {"a": 0, "b": 6}, 9) == {"a": 50, "b": 99}
    assert levels_on_path(chain, {"a": 0, "b": 6}, 10) == {"a": 25, "b": 25}
    assert levels_on_path(chain, {"a": 0, "b": 6}, 11) == {"a": 0, "b": 0}


@pytest.mark.parametrize(("units", "levels"), [(1, 50), (0, 0)])
def test_a_path_goes_through_hand_overs(units, levels):
    pair = [VARYING, Activity("b", 3, demand={"crew": units})]
    flow = [HandOver("a", "b", "crew", units)]
    assert levels_on_path(pair, {"a": 0, "b": 6}, 9, flow) == {"a": levels, "b": 99}


def test_a_stretched_finish_leads_to_its_link_and_not_to_its_start():
    # b finishes at 7 by its own start, and at 5 + m / 25 by the link. Level 50 is a tie.
    b = Activity("b", 2, predecessors=["c"], links=[Link("a", "FF", 1)])
    found = levels_on_path([VARYING, b, Activity("c", 5)], {"a": 0, "b": 5, "c": 0}, 7)
    assert found == {"a": 50, "b": 99, "c": 50}


def test_a_path_through_a_start_leaves_out_what_the_finish_waits_for():
    b = Activity("b", 2, links=[Link("a", "FF")])
    c = Activity("c", 20, links=[Link("b", "SS", 1)])
    assert levels_on_path([VARYING, b, c], {"a": 0, "b": 2, "c": 3}, 23) == {
        "a": 0,
        "b": 99,
        "c": 99,
    }


def test_rounding_breaks_no_tie():
    # 0.1 + 0.2 is above 0.3 in floats.
    first, second = Activity("a", 0.1, planning=0), Activity("b", 0.2, predecessors=["a"])
    activities = [first, replace(second, planning=0), Activity("c", 0.3, planning=0)]
    assert levels_on_path(activities, dict.fromkeys("abc", 0), 0) == dict.fromkeys("abc", 99)


RACE = Project([Activity("a", Linear(0, 1)), Activity("b", Linear(0, 2))], deadline=1.5)


def test_the_risk_of_independent_durations():
    # The later one ends by t with a chance of t² / 2 up to 1, and of t / 2 from there on.
    risk = simulate(RACE, Plan({"a": 0, "b": 0}, 0, []), samples=200_000).risk
    assert risk.ends == pytest.approx({50: 1, 80: 1.6, 90: 1.8}, abs=0.01)
    assert risk.criticality == pytest.approx({"a": 0.25, "b": 0.75}, abs=0.005)
    assert (risk.deadline_met, risk.planned_end_met) == pytest.approx((0.75, 0), abs=0.005)
    later = simulate(RACE, Plan({"a": 0, "b": 0}, 1, []), samples=200_000).risk
    assert later.criticality == pytest.approx({"a": 0, "b": 0.5}, abs=0.005)
    assert later.planned_end_met == pytest.approx(0.5, abs=0.005)


def test_simulate_prints_the_risk_as_json(cli):
    urcpsp.write(RACE, "race.json")
    urcpsp.write_plan(Plan({"a": 0, "b": 0}, 2, []), "plan.json")
    printed = json.loads(cli("simulate", "race.json", "plan.json", "--json")[1])
    assert [printed[f"end_p{percent}"] for percent in (50, 80, 90)] == [2, 2, 2]
    assert (printed["deadline_chance"], printed["planned_end_chance"]) == (0, 1)
    assert printed["criticality"] == {"a": 0, "b": 0}


@pytest.mark.parametrize("percent", [50, 80, 90])
@pytest.mark.parametrize(
    "shaped",
    [
        lambda draws: draws,
        lambda draws: np.maximum(draws, 0.8),
        lambda draws: np.minimum(draws, 0.5),
        lambda draws: np.round(draws, 1),
        np.zeros_like,
    ],
)
def test_a_percentile_is_exact_though_most_values_are_dropped(percent, shaped):
    values = shaped(np.random.default_rng(percent).random(30_000))
    percentile, seen = Percentile(percent, margin=600), 0
    for count in (1, 2, 10, 99, *range(1000, 30_001, 1000)):
        percentile.add(values[seen:count])
        rank, seen = math.ceil(Fraction(percent * count, 100)), count
        assert percentile.value() == np.sort(values[:count])[rank - 1]


def test_a_percentile_takes_bounded_memory():
    percentile, random = Percentile(80, margin=3000), np.random.default_rng(0)
    tracemalloc.start()
    for _ in range(200):
        percentile.add(np.maximum(random.random(10_000), 0.8))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000  # The values themselves take 16 MB.
