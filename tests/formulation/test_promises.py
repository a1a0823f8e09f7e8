"""Every method on projects with a confidence, due dates, cvar and breakdowns."""

import csv
import json
import math
import re
from dataclasses import replace

import highspy
import numpy as np
import pytest
from audit import answers, least_cost
from families import promised
from projects import SAMPLES, busy_project

import urcpsp
from urcpsp import Activity, Breakdown, InputError, Linear, Plan, Project, Samples
from validation import check

OPTIMA = dict(list(csv.reader((SAMPLES / "due" / "optima.csv").read_text().splitlines()))[1:])


def reference(name):
    project = urcpsp.read(SAMPLES / "due" / f"{name}.json")
    return project, urcpsp.read_plan(SAMPLES / "due-plans" / f"{name}.json"), float(OPTIMA[name])


@pytest.mark.parametrize("name", OPTIMA)
def test_the_reference_optima_are_proven(name):
    project, plan, optimum = reference(name)
    assert check(project, plan).cost == pytest.approx(optimum, abs=1e-6)
    for result, status in (
        (urcpsp.solve(project), "optimal"),
        (urcpsp.solve(project, "retime", flow=plan), "flow-optimal"),
    ):
        assert result.status == (status if optimum else "optimal")
        assert result.cost == pytest.approx(optimum, abs=1e-6)
    assert urcpsp.check(project, plan.starts).cost == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("name", ["due03", "due17"])
def test_the_three_milps_agree(name):
    project, plan, optimum = reference(name)
    for method, flow in (("milp", plan), ("milp-plain", plan), ("joint-milp", None)):
        result = urcpsp.solve(project, method, flow=flow)
        assert result.status == ("flow-optimal" if flow else "optimal")
        assert result.cost == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("method", ["milp", "joint-milp"])
def test_an_export_holds_all_keys_at_once(method, tmp_path):
    """The confidence's level is not among those that cvar leaves."""
    project = replace(
        reference("due17")[0], confidence=0.3, cvar=0.9, breakdowns={"r0": Breakdown(30, 1)}
    )
    best = urcpsp.solve(project)
    urcpsp.Model(project, method, flow=best if method == "milp" else None).write(tmp_path / "m.lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(tmp_path / "m.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(least_cost(project), rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_no_exact_method_is_wrong(seed):
    found = list(answers(promised(seed), seed, with_milps=seed % 20 == 7))
    assert [answer for answer in found if answer.is_wrong] == []
    assert any(answer.method == "auto" for answer in found)


def in_a_row(*durations, **options):
    """The cost is the planned end."""
    activities = [Activity(k, d, 0, {"crane": 1}, planning=0) for k, d in enumerate(durations)]
    return Project(activities, {"crane": 1}, deadline=0, penalty=1, end_weight=0, **options)


@pytest.mark.parametrize("method", ["auto", "sa", "retime", "stc", "rfdff"])
@pytest.mark.parametrize(
    ("confidence", "end"),
    # Level 50 gives 2 x 6, and level 51 gives 2 x 6.04. 50/99 is level 50 exactly.
    [(0.5, 12), (50 / 99, 12), (0.506, 13), (1, 16), (0.001, 9)],
)
def test_the_planned_end_holds_at_the_confidences_level(method, confidence, end):
    project = in_a_row(Linear(4, 8), Linear(4, 8), confidence=confidence)
    result = urcpsp.solve(project, method, flow=None)
    assert (result.plan.end, result.cost) == (end, end)
    assert result.risk.planned_end_met >= confidence


@pytest.mark.parametrize(
    ("durations", "end"),
    [((0.1, 0.2, 0.7), 1), ((1e7 + 0.1, 1e7 + 0.2, 0.7), 20_000_001), ((0.5, 0.5 + 1e-8), 2)],
)
def test_rounding_neither_breaks_a_promise_nor_keeps_one(durations, end):
    result = urcpsp.solve(in_a_row(*durations, confidence=0.5))
    assert (result.status, result.cost) == ("optimal", end)


@pytest.mark.parametrize("release", [0, 10**6])
@pytest.mark.parametrize(
    "excess", [5e-10, 1e-9, 1.000001e-9, 1.3e-9, 1.5e-9, 4e-9, 6e-9, 9e-9, 2e-8]
)
def test_the_checker_and_the_solver_agree_at_the_edge_of_a_promise(release, excess):
    activity = Activity("a", 1 + excess, release=release, planning=1)
    project = Project([activity], deadline=release + 1, penalty=None, confidence=0.5)
    is_valid = check(project, Plan({"a": release}, release + 1, [])).valid
    assert (urcpsp.solve(project).status != "infeasible") == is_valid
    assert is_valid == (excess < 1e-9) or 1e-9 <= excess < 2e-8


def test_a_harmless_due_date_is_not_blamed():
    """Two of the three fit at once, so they take 4 periods, though their work would fit into 3."""
    activities = [Activity(k, 2, demand={"crew": 1}, due=50) for k in range(3)]
    result = urcpsp.solve(Project(activities, {"crew": 2}, deadline=3, penalty=None))
    assert result.message.startswith("the hard deadline of 3 cannot be met: every order")


@pytest.mark.parametrize(("cvar", "first_level"), [(0.5, 50), (1 / 3, 34), (0.9, 90), (0.999, 99)])
def test_cvar_equals_the_top_levels_as_samples(cvar, first_level):
    project = busy_project(3, 9, slack=1.3)
    top = [
        replace(a, duration=Samples(a.duration.table()[first_level - 1 :]), planning=a.duration.low)
        for a in project.activities
    ]
    averse = urcpsp.solve(replace(project, cvar=cvar))
    sampled = urcpsp.solve(replace(project, activities=top))
    assert averse.status == sampled.status == "optimal"
    assert averse.cost == pytest.approx(sampled.cost) != 0
    assert averse.risk == check(project, averse.plan).risk  # Risk figures use all 99 levels.


def test_breakdowns_lengthen_the_levels_and_not_the_plan():
    """3 units that fail every 30 periods for 2 make 10 periods 12. The successor is 2 late."""
    activities = [Activity("a", 10, demand={"crew": 3}), Activity("b", 1, 5, predecessors=["a"])]
    breakdowns = {"crew": Breakdown(30, 2)}
    project = Project(activities, {"crew": 4}, deadline=11, end_weight=0, breakdowns=breakdowns)
    result = urcpsp.solve(project)
    assert (result.status, result.plan.starts["b"]) == ("optimal", 10)
    assert result.cost == pytest.approx(5 * 2)


def dated(seed, size, **options):
    """Every fourth activity is due when an unbuffered plan finishes it."""
    project = busy_project(seed, size, slack=1.6)
    order = [activity.id for activity in project.activities]
    starts = urcpsp.decode(project, order).starts
    activities = [
        replace(a, due=starts[a.id] + a.planned_length if k % 4 == 1 else None)
        for k, a in enumerate(project.activities)
    ]
    return replace(project, activities=activities, **options)


@pytest.mark.parametrize("method", ["auto", "search", "sa", "retime", "milp", "stc", "rfdff"])
def test_each_method_meets_hard_due_dates_that_a_list_can_meet(method):
    project = dated(1, 20, penalty=None, deadline=200, confidence=0.7)
    limits = {"work_limit": 0.1} if method in ("auto", "search") else {}
    plan = urcpsp.solve(project, method, **limits).plan
    assert all(plan.starts[a.id] + a.planned_length <= (a.due or 200) for a in project.activities)


@pytest.mark.parametrize("penalty", [7, None])
def test_the_evaluator_agrees_with_the_checker(penalty):
    project = dated(2, 12, penalty=penalty, deadline=75, confidence=0.9, cvar=0.5)
    evaluator, random, costs = urcpsp.Evaluator(project), np.random.default_rng(0), []
    lenient = replace(project, penalty=7)
    for _ in range(10):
        buffers = random.integers(0, 4, 12) * (random.random(12) < 0.2)
        plan = urcpsp.decode(lenient, map(str, range(12)), buffers.tolist())
        costs.append(check(project, plan).cost or math.inf)
        assert evaluator.cost_of_lists(range(12), buffers) == pytest.approx(costs[-1])
        starts = list(plan.starts.values())
        for end in range(plan.end - 30, plan.end + 1, 3):
            expected = check(project, replace(plan, end=end)).cost or math.inf
            assert evaluator.cost_of_starts(starts, end, flow=plan) == pytest.approx(expected)
        timed = urcpsp.solve(project, "retime", flow=plan.flow).cost or math.inf
        assert evaluator.timing_of_flow(plan).cost == pytest.approx(timed)
    assert min(costs) < max(costs)


def test_the_checker_names_a_missed_due_date():
    project = Project([Activity("a", 4, due=5.5), Activity("b", 1, due=9)], deadline=9, penalty=10)
    plan = Plan({"a": 3, "b": 0}, 9, [])
    verdict = check(project, plan)
    assert (verdict.cost, verdict.tardiness) == (15, {"a": 1.5})
    (fault,) = check(replace(project, penalty=None), plan).violations
    assert (fault.kind, fault.activities, fault.time) == ("due", ("a",), 7)
    assert "hard due date of 5.5" in fault.message


def two_crews():
    """`c` takes a crew at 4. From `a`, it ends at 4 + 2; from `b`, at level 99 at 7.96 + 2."""
    lengths = {"a": 4, "b": Linear(4, 8), "c": 2}
    activities = [Activity(id, length, 0, {"crew": 1}) for id, length in lengths.items()]
    return Project(activities, {"crew": 2}, deadline=8, end_weight=0, confidence=1)


def test_the_checker_names_a_missed_confidence():
    plan = Plan({"a": 0, "b": 0, "c": 4}, 9, [urcpsp.HandOver("b", "c", "crew", 1)])
    (fault,) = check(two_crews(), plan).violations
    assert (fault.kind, fault.activities) == ("confidence", ("c",))
    assert "at level 99 of 99, 'c' finishes at 9.96" in fault.message
    assert urcpsp.check(two_crews(), replace(plan, end=None)).plan.end == 10
    hard = replace(two_crews(), penalty=None)
    assert [v.kind for v in urcpsp.check(hard, replace(plan, end=None)).violations] == [
        "confidence"
    ]


def test_starts_get_a_flow_that_keeps_the_confidence():
    project, plan = two_crews(), Plan({"a": 0, "b": 0, "c": 4}, 8, None)
    assert [h.giver for h in urcpsp.check(project, plan).plan.flow] == ["a"]
    slow = [replace(a, duration=Linear(4, 7)) if a.id == "a" else a for a in project.activities]
    for flow_rule, words in (("cheapest", "no other flow"), ("artigues", "Artigues")):
        verdict = urcpsp.check(replace(project, activities=slow), plan, flow_rule=flow_rule)
        assert [v.kind for v in verdict.violations] == ["confidence"]
        assert words in verdict.violations[0].message


def crane_then(due, other_due=None, **options):
    """`a` and `b` share a crane for 3 periods each, and the milestone follows both."""
    activities = [
        Activity("a", Linear(3, 5), demand={"crane": 1}, due=other_due),
        Activity("b", Linear(3, 5), demand={"crane": 1}, due=other_due),
        Activity("handover", 0, predecessors=["a", "b"], due=due),
    ]
    return Project(activities, {"crane": 1}, **{"deadline": 20, "penalty": None, **options})


@pytest.mark.parametrize(
    ("project", "words"),
    [
        (
            crane_then(2),
            "due date of 2 for 'handover' cannot be met: the path b -> handover takes 3",
        ),
        (crane_then(5, 9), "due date of 5 for 'handover' cannot be met: every order"),
        (
            crane_then(9, 3, confidence=0.8),
            "the hard due date of 3 for 'a' and the hard due date of 3 for 'b' cannot be met",
        ),
        (
            crane_then(9, deadline=7, confidence=0.5),
            "at level 50 of 99, the resources need at least 8",
        ),
        (crane_then(9, deadline=3, confidence=0.5), "at level 50 of 99, the critical path needs 4"),
    ],
)
def test_hard_dates_that_cannot_be_met_are_explained(project, words):
    result = urcpsp.solve(project)
    assert result.status == "infeasible"
    assert words in result.message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"confidence": 0}, "above 0 and at most 1"),
        ({"confidence": 80}, "such as 0.8 for 80 %, not 80"),
        ({"cvar": 1}, "from 0 to below 1"),
        ({"breakdowns": {"cran": Breakdown(1, 1)}}, "unknown resource 'cran'"),
        ({"breakdowns": {"crane": {"mttf": 0, "mttr": 1}}}, "must be above 0"),
        ({"breakdowns": {"crane": {"mttf": 1e-9, "mttr": 1}}}, "durations and repairs add up"),
    ],
)
def test_bad_keys_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        in_a_row(1, 2, **options)


@pytest.mark.parametrize("options", [{"confidence": 0.5}, {"cvar": 0.5}])
def test_scenarios_take_no_confidence_and_no_cvar(options):
    with pytest.raises(InputError, match="cannot be used with scenarios"):
        in_a_row(Samples([1, 2]), **options)


def test_each_key_makes_another_problem():
    plain = crane_then(None)
    changes = {"confidence": 0.5, "cvar": 0.5, "breakdowns": {"crane": Breakdown(9, 1)}}
    others = [crane_then(0), *(replace(plain, **{key: changes[key]}) for key in changes)]
    assert len({project.digest for project in [plain, *others]}) == 5
    assert replace(plain, cvar=0, breakdowns={}).digest == plain.digest


@pytest.mark.parametrize("options", [["--confidence", 0.8], ["--cvar", 0.9]])
def test_advice_on_a_late_plan_works_when_it_is_followed(cli, options):
    project = replace(busy_project(5, 8), penalty=2)
    urcpsp.write(project, "late.json")
    _, _, errors = cli("solve", "late.json", *options)
    advice = errors.split("solve with ")[1].split()
    _, out, errors = cli("solve", "late.json", *options, *advice, "--json")
    assert json.loads(out)["risk"]["deadline_met"] >= 0.8
    assert "To raise it" not in errors


def test_a_low_confidence_that_is_met_gets_no_warning(cli):
    """At level 30 the two take 2 x 5.2 periods, and they pass 11 at level 38."""
    urcpsp.write(replace(in_a_row(Linear(4, 8), Linear(4, 8)), deadline=11), "p.json")
    assert "meets its deadline of 11" in cli("solve", "p.json")[2]
    assert cli("solve", "p.json", "--confidence", 0.3)[2] == ""


def test_a_penalty_that_hides_the_delays_is_told(tmp_path):
    """The end cannot be before 12. `b` is 2 late on average if planned at 4, and 0.5 at 6."""
    work = [Activity("a", Linear(4, 8)), Activity("b", Linear(4, 8), predecessors=["a"])]
    project = Project(work, deadline=10, end_weight=0, confidence=0.5, name="missed")
    with pytest.warns(urcpsp.InputWarning) as told:
        urcpsp.gap(project, {"a": 0, "b": 4})
    words = "penalty of 2,000.00.* this plan costs 2.00 and the best 0.49.* use --deadline 12$"
    assert any(re.search(words, str(warning.message)) for warning in told)
    study = urcpsp.study(
        [project, replace(project, deadline=12, name="met")], ["rfdff"], out=tmp_path
    )
    assert "On 1 instance, most of the best cost is the penalty" in str(study)


def test_what_was_assumed_on_reading_makes_no_other_problem():
    plain = crane_then(None)
    assert replace(plain, notes=["assumed"], assumed_deadline=20).digest == plain.digest


def test_a_project_without_a_tree_gets_the_baselines_plan_and_the_least_penalty():
    """Each of 500 in a row takes a period or more, so number k is k periods past a date of 1."""
    work = [
        Activity(k, Linear(1, 9), predecessors=[k - 1] * (k > 0), due=1 if k < 100 else None)
        for k in range(500)
    ]
    project = Project(work, deadline=2000, penalty=10**6)
    result = urcpsp.solve(project, work_limit=0.02)
    assert result.cost <= urcpsp.solve(project, "rfdff").cost
    assert 0.999999 * 10**6 * sum(range(100)) < result.lower_bound <= result.cost
