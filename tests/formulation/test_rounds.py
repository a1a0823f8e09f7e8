"""The rounds of rising targets, on known curves of effort and on real trees."""

import math

import pytest
from projects import busy_project

import urcpsp
from formulation.branching.destructive_bounding import DestructiveBounding


def climb(seconds_for, limit=math.inf):
    """The bounds and efforts of rounds from 100 towards 200, if none of them gives way."""
    rounds, bounds, efforts = DestructiveBounding(), [100.0], []
    while bounds[-1] < 200 and rounds.fits(limit - sum(efforts)):
        rounds.begin(bounds[-1], 200.0, limit - sum(efforts))
        effort = seconds_for(rounds.target)
        if sum(efforts) + effort > limit:
            break
        rounds.end(timings=50_000 * effort, seconds=effort)
        bounds.append(rounds.target)
        efforts.append(effort)
    return bounds, efforts


def doubling_every(rise):
    return lambda target: 0.01 * 2 ** ((target - 100) / rise)


def after_one_round(seconds_left=math.inf):
    """The first round took a second and proved 115. The second has begun."""
    rounds = DestructiveBounding()
    rounds.begin(100.0, 200.0, math.inf)
    rounds.end(timings=1000, seconds=1.0)
    rounds.begin(rounds.target, 200.0, seconds_left)
    return rounds


@pytest.mark.parametrize("rise", [4, 8, 20])
def test_the_rounds_before_the_last_add_little_to_a_proof(rise):
    bounds, efforts = climb(doubling_every(rise))
    assert bounds == sorted(set(bounds))
    assert bounds[-1] == 200
    assert sum(efforts) < 1.7 * efforts[-1]


@pytest.mark.parametrize("limit", [3, 7, 20, 50])
def test_the_last_round_of_an_unfinished_proof_has_a_good_part_of_the_time(limit):
    assert max(climb(doubling_every(5), limit)[1]) > limit / 4


@pytest.mark.parametrize("rise", [5, 6, 7])
def test_twice_the_time_never_gives_a_lower_bound(rise):
    for limit in (0.5, 0.7, 1, 1.5, 2, 3, 5, 8):
        shorter, longer = (climb(doubling_every(rise), k * limit)[0][-1] for k in (1, 2))
        assert 100 < shorter <= longer


@pytest.mark.parametrize("timings", [1, 1000])
def test_targets_reach_the_best_cost_even_if_no_round_raises_the_bound(timings):
    rounds = DestructiveBounding()
    for _ in range(20):
        rounds.begin(100.0, 200.0, math.inf)
        rounds.end(timings, seconds=0.1)
    assert rounds.target == 200


def test_a_proof_that_stays_easy_takes_few_rounds():
    bounds, _ = climb(lambda target: 0.01)
    assert bounds[-1] == 200
    assert len(bounds) <= 6


def test_rounds_start_afresh_above_a_bound_from_elsewhere():
    rounds = after_one_round()
    rounds.begin(180.0, 200.0, math.inf)
    assert rounds.target == pytest.approx(183)  # 15 % of the new gap.


def test_a_round_keeps_its_target_while_it_is_in_time():
    rounds = after_one_round(seconds_left=10)
    first = rounds.target
    rounds.keep_pace(seconds=8, seconds_left=2)
    assert rounds.target == first


def test_a_round_at_the_end_of_the_time_gives_up_its_rise_evenly():
    rounds = after_one_round(seconds_left=10)
    rise = rounds.target - 115
    rounds.keep_pace(seconds=9.25, seconds_left=0.75)  # Half of the last 1.5 s are left.
    assert rounds.target == pytest.approx(115 + rise / 2)


def test_a_round_far_beyond_its_forecast_gets_a_lower_target_without_a_time_limit():
    rounds = after_one_round()
    rise = rounds.target - 115
    rounds.keep_pace(seconds=32, seconds_left=math.inf)  # Twice the 16 s that it may take.
    assert rounds.target == pytest.approx(115 + rise / 4)


def test_a_round_that_was_stalled_slows_the_next_ones_only_so_much():
    rounds = after_one_round()
    before = rounds.rise_per_doubling
    rounds.keep_pace(seconds=100, seconds_left=math.inf)
    rounds.end(timings=1000, seconds=100)
    assert rounds.rise_per_doubling == pytest.approx(before / 5)


def test_no_round_is_begun_that_would_take_longer_than_the_time_left():
    rounds = after_one_round()
    assert rounds.fits(seconds_left=2)
    assert not rounds.fits(seconds_left=1)


def test_a_longer_run_proves_more():
    project = busy_project(0, 30)
    results = [urcpsp.solve(project, work_limit=limit) for limit in (0.25, 0.5, 1)]
    bounds = [result.lower_bound for result in results]
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[2] <= min(result.cost for result in results)
