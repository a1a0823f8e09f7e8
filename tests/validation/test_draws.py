"""Breakdowns and correlation in samples and simulations, against derived moments."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

import urcpsp
from urcpsp import Activity, Breakdown, InputError, InputWarning, Linear, Plan, Project, Samples

FAILING = {"crew": Breakdown(50, 2), "crane": Breakdown(20, 0.5)}
SHARE = 5 * 2 / 50 + 0.5 / 20
"""The mean repair time in a period of work, for five of the crew and one crane."""
SQUARES = 2 * (5 * 2**2 / 50 + 0.5**2 / 20)
"""Its variance: the rate of failures times the second moment of an exponential repair."""


def site(duration, breakdowns=FAILING):
    activity = Activity("a", duration, demand={"crew": 5, "crane": 1})
    return Project([activity], {"crew": 8, "crane": 1}, deadline=99, breakdowns=breakdowns)


def side_by_side(count):
    return Project([Activity(k, Linear(0, 1)) for k in range(count)], deadline=9)


def at_once(project, end):
    return Plan({activity.id: 0 for activity in project.activities}, end, [])


@pytest.mark.parametrize(("duration", "variance"), [(10, 0), (Linear(4, 16), 12)])
def test_sampled_breakdowns_have_the_derived_mean_and_variance(duration, variance):
    samples = [urcpsp.sample(site(duration), 5000, seed) for seed in range(20)]
    values = np.concatenate([sample.activities[0].duration.values for sample in samples])
    assert values.mean() == pytest.approx(10 * (1 + SHARE), abs=0.03)
    assert values.var() == pytest.approx(10 * SQUARES + variance * (1 + SHARE) ** 2, rel=0.03)
    if not variance:
        assert (values == 10).mean() == pytest.approx(math.exp(-10 * (5 / 50 + 1 / 20)), abs=0.005)
    assert not samples[0].breakdowns
    assert samples[0].activities[0].planned_length == site(duration).activities[0].planned_length


def test_an_activity_without_failing_units_stays_constant():
    project = site(10, {"crew": Breakdown(50, 0)})
    assert urcpsp.sample(project, 9).activities == project.activities


def test_countless_short_failures_take_their_mean_time():
    drawn = urcpsp.sample(site(10, {"crane": Breakdown(1e-30, 1e-30)}), 5)
    assert drawn.activities[0].duration.values == pytest.approx([20] * 5)


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.parametrize("duration", [10, Samples([10, 10])])
def test_a_simulation_draws_the_repairs_that_the_model_averages(duration, together):
    project = site(duration)
    found = urcpsp.simulate(project, at_once(project, 10), samples=100_000, together=together)
    assert found.model_cost == pytest.approx(10 * SHARE)
    assert found.mean_cost == pytest.approx(10 * SHARE, abs=0.03)
    assert found.planned_end_chance == pytest.approx(math.exp(-1.5), abs=0.005)
    low, high = found.confidence_interval
    assert high - low == pytest.approx(2 * 1.96 * math.sqrt(10 * SQUARES / 100_000), rel=0.05)


@pytest.mark.parametrize("mttf", [1e3, 1e4, 1e5, 1e7])
@pytest.mark.parametrize("buffer", [0, 200])
def test_the_interval_allows_for_breakdowns_that_were_not_drawn(mttf, buffer):
    """n repairs pass the buffer by mttr times the sum over k < n of P(Poisson(x) ≤ k)."""
    project, rate, x = site(10, {"crane": Breakdown(mttf, 100)}), 10 / mttf, buffer / 100
    project = replace(project, deadline=999)

    def poisson(mean, count):
        return math.exp(-mean) * mean**count / math.factorial(count)

    true = 100 * sum(poisson(rate, n) * (n - k) * poisson(x, k) for n in range(9) for k in range(n))
    plan = at_once(project, 10 + buffer)
    runs = [urcpsp.simulate(project, plan, samples=1000, seed=seed) for seed in range(20)]
    assert sum(low <= true <= high for low, high in (r.confidence_interval for r in runs)) >= 19


@pytest.mark.parametrize("correlation", [0, 0.3, 0.9, 1])
def test_a_samples_normal_scores_have_the_correlation(correlation):
    drawn = urcpsp.sample(side_by_side(4), 5000, correlation=correlation)
    scores = ndtri([activity.duration.values for activity in drawn.activities])
    expected = np.where(np.eye(4), 1, correlation)
    assert np.cov(scores) == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.95, 1])
def test_a_simulation_has_the_correlation(correlation):
    """Two uniforms in a Gaussian copula differ by arccos((1 + r) / 2) / π on average."""
    project = side_by_side(2)
    found = urcpsp.simulate(project, at_once(project, 0), samples=100_000, correlation=correlation)
    longer = 0.5 + math.acos((1 + correlation) / 2) / math.pi / 2
    assert found.mean_cost == pytest.approx(longer, abs=0.003)
    assert (found.correlation, found.together) == (correlation, correlation == 1)


def test_correlations_of_0_and_1_are_the_two_plain_readings(paper):
    plan = urcpsp.solve(paper, "rfdff")
    assert urcpsp.sample(paper, 9, 3, correlation=0) == urcpsp.sample(paper, 9, 3)
    assert urcpsp.simulate(paper, plan, correlation=0) == urcpsp.simulate(paper, plan)
    assert urcpsp.simulate(paper, plan, correlation=1) == urcpsp.simulate(
        paper, plan, together=True
    )


def test_the_interval_allows_for_a_common_factor_that_was_not_drawn():
    """The chain is late only if all 60 durations are long, which independent ones never are."""
    chain = [Activity(k, Linear(0, 1), 0, predecessors=[k - 1][:k]) for k in range(60)]
    project = Project(chain, deadline=99)
    flow = Plan(dict.fromkeys(map(str, range(60)), 0), 58, [])
    few, many = (urcpsp.simulate(project, flow, samples=n, correlation=0.5) for n in (50, 30_000))
    assert few.mean_cost < 1e-12 < many.mean_cost < few.confidence_interval[1]


def test_a_correlation_that_conflicts_or_does_nothing_is_named():
    project, plan = side_by_side(2), at_once(side_by_side(2), 1)
    with pytest.raises(InputError, match="'together' is a correlation of 1"):
        urcpsp.simulate(project, plan, together=True, correlation=0.5)
    with pytest.raises(InputError, match="own scenarios"):
        urcpsp.simulate(urcpsp.sample(project, 4), plan, correlation=0.5)
    with pytest.raises(InputError, match=r"from 0, .* to 1, .* not -0\.2"):
        urcpsp.sample(project, 4, correlation=-0.2)
    with pytest.warns(InputWarning, match="fewer than two durations are uncertain"):
        urcpsp.sample(site(Linear(1, 2)), 4, correlation=0.5)


def test_a_sampled_gap_draws_breakdowns_and_correlation_everywhere(cli):
    """With a correlation of 1 the longer of two uniforms has a mean of 1/2, and not 2/3."""
    urcpsp.write(replace(side_by_side(2), deadline=0, penalty=None), "pair.json")
    urcpsp.write(replace(site(10, {}), deadline=10, penalty=None), "site.json")
    breakdowns = ("--breakdowns", "crew=50/2", "--breakdowns", "crane=20/0.5")
    for arguments, cost in (
        (("pair.json", "--correlation", 1), 0.5),
        (("site.json", *breakdowns), 10 * SHARE),
    ):
        _, out, _ = cli("gap", *arguments, "--independent", 500, "--replications", 4, "--json")
        found = json.loads(out)
        assert found["cost"] == pytest.approx(cost, rel=0.02)
        assert found["mean_bound"] == pytest.approx(cost, rel=0.1)


def test_a_simulation_gives_what_compares_with_cvar_and_due_dates():
    """The end is late by 10 u, and the worst third of the levels is 67 to 99."""
    activity = Activity("a", Linear(5, 15), due=4)
    project = Project([activity, Activity("b", Linear(0, 4), due=3)], deadline=5, penalty=7)
    found = urcpsp.simulate(replace(project, cvar=2 / 3), at_once(project, 5), samples=100_000)
    assert (found.model_cost, found.model_mean_cost) == pytest.approx((7 + 8.3, 7 + 5))
    assert (found.cvar_cost, found.mean_cost) == pytest.approx((7 + 25 / 3, 7 + 5), abs=0.03)
    assert found.due_chances == pytest.approx({"a": 0, "b": 0.75}, abs=0.005)
    assert urcpsp.simulate(project, at_once(project, 5), samples=9).cvar_cost is None
