"""The evaluator agrees with the checker, with `decode` and with enumeration."""

import itertools
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from families import FAMILIES, tight, with_links
from projects import busy_project

import urcpsp
from urcpsp import Activity, Evaluator, HandOver, InputError, Linear, Link, Plan, Project
from urcpsp.plans import InvalidPlanError
from validation.enumeration import enumerate_optimum


def cases(family, count=10):
    for seed in range(count * (3 if family == "linked" else 1)):
        project = FAMILIES[family](seed).project
        yield project, Evaluator(project), random.Random(seed)


def ids_of(project):
    return [activity.id for activity in project.activities]


def by_id(project, values):
    return dict(zip(ids_of(project), map(int, values), strict=True))


def random_lists(evaluator, draw):
    order, waits = [], dict(enumerate(evaluator.predecessors))
    while waits:
        order.append(draw.choice([k for k in waits if waits.keys().isdisjoint(waits[k])]))
        del waits[order[-1]]
    return order, [draw.choice([0, 0, 0, 1, 3]) for _ in order]


def decoded(project, order, buffers):
    """Under a soft deadline, so that there is a plan even if it misses a hard one."""
    soft = replace(project, penalty=project.penalty or 1)
    return urcpsp.decode(soft, [ids_of(project)[k] for k in order], buffers)


def checked_cost(project, plan, **options):
    verdict = urcpsp.check(project, plan, **options)
    return verdict.cost if verdict.valid else math.inf


def about(project, cost):
    """The checker adds durations in another order, so each time may differ in its last bits."""
    weights = project.end_weight + sum(activity.weight for activity in project.activities)
    longest = project.deadline + sum(a.duration.longest + 9 for a in project.activities)
    return pytest.approx(cost, rel=1e-12, abs=weights * longest * 1e-15)


def shaken(project, plan, draw):
    return [plan.starts[id] + draw.choice([0, 0, 0, 0, 0, -1, 1, -3]) for id in ids_of(project)]


@pytest.mark.parametrize("family", FAMILIES)
def test_lists_cost_what_the_checker_says_of_the_decoded_plan(family):
    for project, evaluator, draw in cases(family):
        pairs, expected = [random_lists(evaluator, draw) for _ in range(3)], []
        for pair in pairs:
            plan = decoded(project, *pair)
            expected.append(checked_cost(project, plan))
            assert evaluator.cost_of_lists(*pair) == about(project, expected[-1])
            if expected[-1] < math.inf:
                assert evaluator.plan_of_lists(*pair) == plan
            else:
                with pytest.raises(InvalidPlanError, match=r"hard (deadline|due date)"):
                    evaluator.plan_of_lists(*pair)
        orders, buffers = zip(*pairs, strict=True)
        assert evaluator.cost_of_lists(orders, buffers).tolist() == about(project, expected)


@pytest.mark.parametrize("family", FAMILIES)
def test_starts_cost_what_the_checker_says(family):
    outcomes = set()
    for project, evaluator, draw in cases(family):
        plan = decoded(project, *random_lists(evaluator, draw))
        rows = [[plan.starts[id] for id in ids_of(project)]]
        rows += [shaken(project, plan, draw) for _ in range(2)]
        given_ends = [plan.end + draw.choice([0, 0, -1, 2]) for _ in rows]
        for flow, ends in itertools.product([None, plan.flow], [None, given_ends]):
            costs = evaluator.cost_of_starts(rows, ends, flow=flow, flow_rule="artigues")
            for row, end, cost in zip(rows, ends or [None] * 3, costs, strict=True):
                given = Plan(by_id(project, row), end, flow)
                assert cost == about(project, artigues_cost(project, given))
                assert cost == evaluator.cost_of_starts(row, end, flow=flow, flow_rule="artigues")
                outcomes.add(cost < math.inf)
    assert outcomes == {True, False}


def artigues_cost(project, plan):
    try:
        return checked_cost(project, plan, flow_rule="artigues")
    except InputError as error:
        if "each flow that was tried" not in str(error):
            raise
        return math.inf


def test_all_starts_of_a_project_in_which_hand_overs_can_close_a_cycle():
    """`b` may run before `a`, which it waits for. It must then not hand the crew to `a`."""
    activities = [
        Activity("a", Linear(1, 2), 1, {"crew": 1}),
        Activity("b", Linear(1, 3), 2, {"crew": 1}, links=[Link("a", "SS", -3)]),
        Activity("c", Linear(0, 2), 3, {"crew": 1}),
    ]
    rows = list(itertools.product(range(3), repeat=3))
    for crew in (1, 2):
        project = Project(activities, {"crew": crew}, deadline=4)
        expected = [artigues_cost(project, by_id(project, row)) for row in rows]
        costs = Evaluator(project).cost_of_starts(rows, flow_rule="artigues")
        assert costs.tolist() == about(project, expected)
        assert (costs[rows.index((1, 0, 2))] < math.inf) == (crew == 2)


@pytest.mark.parametrize("family", ["mixed", "tight", "scenarios"])
def test_the_cheapest_flow_of_starts_is_the_enumerated_one(family):
    for project, evaluator, draw in cases(family, 5):
        plan = decoded(project, *random_lists(evaluator, draw))
        rows = [[plan.starts[id] for id in ids_of(project)], shaken(project, plan, draw)]
        for row, cost in zip(rows, evaluator.cost_of_starts(rows), strict=True):
            least = enumerate_optimum(project, by_id(project, row))
            assert cost == pytest.approx(math.inf if least is None else least)
            if least is not None:
                assert checked_cost(project, evaluator.plan_of_starts(row)) == cost


def test_a_work_limit_cuts_the_search_for_a_flow_short_as_in_check():
    project = busy_project(2, 25)
    evaluator = Evaluator(project)
    row = evaluator.timing_of_lists(evaluator.short_order(), evaluator.widest_buffers).starts
    verdict = urcpsp.check(project, by_id(project, row), work_limit=0)
    assert evaluator.cost_of_starts(row, work_limit=0) == verdict.cost
    assert evaluator.plan_of_starts(row, work_limit=0) == verdict.plan
    assert evaluator.cost_of_starts(row, work_limit=0.1) < verdict.cost


def with_flow_as_precedence(project, flow):
    activities = [
        replace(
            a,
            demand={},
            predecessors={*a.predecessors, *(h.giver for h in flow if h.taker == a.id)},
        )
        for a in project.activities
    ]
    return replace(project, activities=activities, resources={})


@pytest.mark.parametrize("family", FAMILIES)
def test_timings_are_checked_and_as_cheap_as_those_of_retime(family):
    for project, evaluator, draw in cases(family, 6):
        pair = random_lists(evaluator, draw)
        plan = decoded(project, *pair)
        least = urcpsp.solve(project, "retime", flow=plan.flow).cost
        timings = evaluator.timing_of_lists(*pair), evaluator.timing_of_flow(plan)
        for starts, end, cost, bound in timings:
            timed = Plan(by_id(project, starts), end, plan.flow)
            assert cost == about(project, checked_cost(project, timed))
            assert cost == about(project, math.inf if least is None else least)
            assert bound <= cost
        if least is not None:
            retimed = evaluator.plan_of_lists(*pair, retime=True)
            assert retimed == evaluator.plan_of_starts(*timings[0][:2], flow=plan)


@pytest.mark.parametrize("family", ["mixed", "tight", "scenarios"])
def test_timings_are_the_enumerated_optima(family):
    for project, evaluator, draw in cases(family, 6):
        flow = decoded(project, *random_lists(evaluator, draw)).flow
        least = enumerate_optimum(with_flow_as_precedence(project, flow))
        timing = evaluator.timing_of_flow(list(flow))
        assert timing[2:] == pytest.approx([math.inf if least is None else least] * 2)


def test_a_flow_is_refused_exactly_if_the_checker_faults_it():
    outcomes = set()
    for seed in range(60):
        project, draw = tight(seed).project, random.Random(seed)
        project = with_links(project, seed) if seed % 2 else project
        evaluator = Evaluator(project)
        plan = decoded(project, *random_lists(evaluator, draw))
        first, *rest = draw.sample(plan.flow, len(plan.flow))
        changes = [{"units": first.units + slip} for slip in (-1, 1, 1e-10, -1e-10, 1e-7)]
        changes += [{"giver": first.taker, "taker": first.giver}, {"giver": first.taker}]
        flow = [replace(first, **draw.choice(changes)), *rest]
        kinds = {v.kind for v in urcpsp.check(project, Plan(plan.starts, None, flow)).violations}
        outcomes.add(is_faulty := bool(kinds & {"flow", "cycle"}))
        if is_faulty:
            with pytest.raises(InvalidPlanError, match="the flow is invalid"):
                evaluator.timing_of_flow(flow)
        else:
            row = [plan.starts[id] for id in ids_of(project)]
            expected = checked_cost(project, Plan(plan.starts, None, flow))
            assert evaluator.cost_of_starts(row, flow=flow) == about(project, expected)
    assert outcomes == {True, False}


@pytest.fixture(scope="module")
def small():
    """Listed against precedence, so that positions differ from the inner numbers."""
    activities = [
        Activity("c", Linear(1, 2), 4, {"crew": 1}, links=[Link("a", "SS", 1)]),
        Activity("b", Linear(3, 6), 2, {"crew": 1}, ["a"]),
        Activity("a", Linear(2, 4), 1, {"crew": 1}),
    ]
    return Evaluator(Project(activities, {"crew": 1}, deadline=20, end_weight=0))


def test_the_arrays_for_a_metaheuristic(small):
    assert small.predecessors == ((2,), (2,), ())
    assert small.successors == ((), (), (0, 1))
    assert small.planned_lengths.tolist() == [1, 3, 2]
    assert small.widest_buffers.tolist() == [1, 3, 2]
    assert small.first_order.tolist() == [2, 1, 0]
    with pytest.raises(ValueError, match="read-only"):
        small.widest_buffers[0] = 9


def test_the_short_order_is_the_annealers():
    project = busy_project(1, 15)
    project = replace(project, activities=project.activities[::-1])
    order = Evaluator(project).short_order(seed=3)
    listed = urcpsp.solve(project, "sa", seed=3).activity_list
    assert [ids_of(project)[k] for k in order] == list(listed)


def test_any_kind_of_integer_array_will_do(small):
    # At level x, b is 2x late, and c is 2x + 3x late. The mean level is 0.5.
    cost = pytest.approx(2 * 1 + 4 * 2.5)
    orders = [np.array([2, 1, 0], kind) for kind in ("u1", "i2", ">i4", "u8", "q", object)]
    for order in [*orders, (2, 1, 0), range(2, -1, -1), np.arange(3)[::-1], small.first_order]:
        assert small.cost_of_lists(order) == cost
    assert type(small.cost_of_lists([2, 1, 0])) is float
    buffers = np.asfortranarray([[0, 0, 0], [0, 3, 2]])
    assert small.cost_of_lists([2, 1, 0], buffers).tolist() == [cost, 0]
    # In the other order, c is 2x late, and b is 2x + x late.
    assert small.cost_of_lists([[2, 1, 0], [2, 0, 1]]).tolist() == [cost, pytest.approx(7)]
    ends = small.cost_of_starts([5, 2, 0], [5, 6, 21], flow_rule="artigues")
    assert ends.tolist() == [math.inf, cost, pytest.approx(12 + small.project.penalty)]
    nothing = np.zeros((0, 3), int)
    assert small.cost_of_lists(nothing).shape == small.cost_of_starts(nothing).shape == (0,)
    assert small.timing_of_lists([2, 1, 0], nothing).starts.shape == (0, 3)


@pytest.mark.parametrize(
    ("order", "buffers", "cause"),
    [
        ([2, 1, 1], None, r"holds position 1 \(activity 'b'\) twice"),
        ([2, 1, 3], None, "holds 3, but positions .* from 0 to 2"),
        ([2, 1, -1], None, "holds -1"),
        ([2, 1, 2**32], None, "holds 4294967296"),
        ([1, 2, 0], None, "needs position 2 .*'a'.* before position 1"),
        ([0, 2, 1], None, "needs position 2 .* before position 0"),
        ([[2, 1, 0], [2, 0, 0]], None, "^row 1: .* twice"),
        ([2, 1], None, r"the order must have the shape \(3,\).* is \(2,\)"),
        ([], None, "shape"),
        (2, None, "shape"),
        ([[[2, 1, 0]]], None, "shape"),
        ([[2, 1, 0], [2]], None, "rows of the same length"),
        ([2.0, 1.0, 0.0], None, "must be integers, not 2.0"),
        (["a", "b", "c"], None, "must be integers, not 'a'"),
        (None, None, "must be integers, not None"),
        ([2, 1, 0], [0, -1, 0], "buffer of position 1 .* is -1"),
        ([2, 1, 0], [[0, 0, 0], [0, 0, 10**8 + 1]], "^row 1: .* is 100,000,001"),
        ([2, 1, 0], [0, 0, 10**40], "above the limit"),
        ([2, 1, 0], np.full(3, 2**64 - 1, np.uint64), "above the limit"),
        ([2, 1, 0], [0, 0.5, 0], "the buffers must be integers"),
        ([2, 1, 0], np.full(3, 0.5), "the buffers must be integers"),
        ([2, 1, 0], [0, np.float64(0.5), 0], "the buffers must be integers"),
        ([2, 1, 0], np.zeros(1, int), "the buffers must have the shape"),
        ([2, 1, 0], [np.zeros(1, int)] * 3, "the buffers must have the shape"),
        ([2, 1, 0], [0, math.nan, 0], "the buffers must be integers"),
        ([2, 1, 0], np.ones(3, bool), "must be integers, not True"),
        ([2, 1, 0], np.zeros(3, "m8[ns]"), "must be integers"),
        ([2, 1, 0], np.ma.masked_equal([0, 1, 2], 1), "masked"),
        ([2, 1, 0], {"a": 1}, "by position .* not a dict"),
        ([[2, 1, 0]], [[0, 0, 0]] * 2, "differ in length: 1 and 2"),
    ],
)
def test_bad_lists_are_refused_with_their_cause(small, order, buffers, cause):
    for method in (small.cost_of_lists, small.timing_of_lists):
        with pytest.raises(InputError, match=cause):
            method(order, buffers)
    assert small.cost_of_lists([2, 1, 0]) == pytest.approx(12)


def test_buffers_cannot_add_up_to_more_than_a_plan_holds():
    chain = [Activity(k, 1, predecessors=[k - 1] if k else []) for k in range(11)]
    with pytest.raises(InputError, match="put the end after the limit"):
        Evaluator(Project(chain, deadline=20)).cost_of_lists(range(11), [10**8] * 11)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"starts": [5, 2, 2**63 - 1]}, "a start .* above the limit"),
        ({"starts": [5, 2, -(2**63)]}, "a start must be at least"),
        ({"starts": [5, 2.5, 0]}, "the starts must be integers"),
        ({"starts": [0, 5, 2, 0, 6]}, "without dummies"),
        ({"end": 6.5}, "must be integers"),
        ({"end": 10**10}, "an end .* above the limit"),
        ({"end": [[6]]}, "one for each row"),
        ({"starts": [[5, 2, 0]], "end": [6, 7]}, "differ in length"),
        ({"flow_rule": "best"}, "unknown flow rule"),
        ({"work_limit": -1}, "work limit must not be negative"),
        ({"flow": []}, "hand-overs are missing"),
        ({"flow": 3}, "a flow is a Plan"),
        ({"flow": [("a", "b", "crew", 1)]}, "HandOver objects"),
        ({"flow": [HandOver("a", "z", "crew", 0)]}, "unknown activity 'z'"),
        ({"flow": [HandOver("a", "b", "van", 1)]}, "unknown resource 'van'"),
        ({"flow": Plan({"a": 0}, None, [])}, "another project"),
        ({"flow": Plan({"a": 0, "b": 2, "c": 5})}, "has no flow"),
    ],
)
def test_bad_starts_and_flows_are_refused_with_their_cause(small, options, cause):
    for method in (small.cost_of_starts, small.plan_of_starts):
        with pytest.raises(InputError, match=cause):
            method(**{"starts": [5, 2, 0], "flow_rule": "artigues", **options})


def test_a_plan_needs_one_feasible_row(small):
    with pytest.raises(InputError, match="not of a batch of 2"):
        small.plan_of_lists([[2, 1, 0]] * 2)
    with pytest.raises(InvalidPlanError, match="need 2 of 'crew'"):
        small.plan_of_starts([2, 2, 0])
    with pytest.raises(InputError, match="expected a Project"):
        Evaluator("paper.json")


def test_answers_do_not_depend_on_earlier_calls_on_threads_or_on_pickling():
    project, draw = busy_project(2, 25), random.Random(0)
    evaluator = Evaluator(project)
    batches = [
        tuple(zip(*(random_lists(evaluator, draw) for _ in range(20)), strict=True))
        for _ in range(8)
    ]

    def answers(evaluator, batch):
        timing = evaluator.timing_of_lists(*batch)
        starts = evaluator.cost_of_starts(timing.starts, timing.end, flow_rule="artigues")
        return [array.tolist() for array in (evaluator.cost_of_lists(*batch), *timing, starts)]

    alone = [answers(pickle.loads(pickle.dumps(evaluator)), batch) for batch in batches]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, [evaluator] * 8, batches)) == alone
    last = evaluator.timing_of_lists(*(rows[-1] for rows in batches[0]))
    assert [last.starts.tolist(), *last[1:]] == [field[-1] for field in alone[0][1:5]]
