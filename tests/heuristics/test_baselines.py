import urcpsp
from urcpsp import Activity, Linear, Project


def chain(weights, end_weight, deadline):
    """a -> b -> c, each lasting from 2 to 4."""
    activities = [
        Activity(id, Linear(2, 4), weight, predecessors=before)
        for id, weight, before in zip("abc", weights, ([], ["a"], ["b"]), strict=True)
    ]
    return Project(activities, deadline=deadline, end_weight=end_weight)


def test_rfdff_shares_the_float_by_weight():
    # The float is 16 - 6 = 10. a starts at 0, so its weight does not count. For b, beta is 1 and
    # lambda 3 + 6, which gives 2 + 10 / 10. For c they are 4 and 6, which gives 4 + 40 / 10.
    plan = urcpsp.solve(chain((9, 1, 3), 6, 16), "rfdff").plan
    assert (plan.starts, plan.end) == ({"a": 0, "b": 3, "c": 8}, 16)


def test_rfdff_counts_hand_overs_as_arcs():
    # One of the two waits for the other's crew: beta 2, lambda 6 and a float of 8 give 2 + 2.
    activities = [Activity(id, Linear(2, 4), 2, {"crew": 1}) for id in "ab"]
    plan = urcpsp.solve(Project(activities, {"crew": 1}, deadline=12, end_weight=6), "rfdff").plan
    assert sorted(plan.starts.values()) == [0, 4]


def test_stc_protects_the_most_critical_activity():
    # One spare period. Unbuffered, b and c are late at all 99 levels, and the end where
    # 6 + 6 m / 100 > 7, at 83. Total: 99 + 5 * 99 + 83 = 677, in 99ths.
    # c goes first: at 5 it is late where 4 + 4 m / 100 > 5, at 74 levels, and the end at all:
    # 99 + 5 * 74 + 99 = 568, so that is kept. Then b moves to 3, where it is late at 49 levels,
    # but makes c late at all: 49 + 5 * 99 + 99 = 643, which is undone.
    plan = urcpsp.solve(chain((1, 1, 5), 1, 7), "stc").plan
    assert (plan.starts, plan.end) == ({"a": 0, "b": 2, "c": 5}, 7)


def test_stc_removes_all_delay_if_there_is_time():
    result = urcpsp.solve(chain((1, 1, 5), 1, 12), "stc")
    assert (result.plan.starts, result.cost) == ({"a": 0, "b": 4, "c": 8}, 0)
