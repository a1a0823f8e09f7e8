"""Triangular, PERT and beta durations, against their distribution functions."""

import json
import math
import subprocess
import sys
from statistics import NormalDist

import numpy as np
import pytest
from scipy import special, stats

import urcpsp
from urcpsp import Activity, Beta, InputError, Pert, Project, Triangular
from urcpsp.supervision.cautions import DeadlineWarning
from validation.durations import BELIEFS, durations_at, planning_duration, takes_time


def binomial_tail(p, q, x):
    """The beta distribution function for whole shapes."""
    n = p + q - 1
    return sum(math.comb(n, k) * x**k * (1 - x) ** (n - k) for k in range(p, n + 1))


DISTRIBUTIONS = [
    (Triangular(6, 7, 9), lambda t: (t - 6) ** 2 / 3 if t < 7 else 1 - (9 - t) ** 2 / 6),
    (Triangular(0.1, 0.1, 0.7), lambda t: 1 - (0.7 - t) ** 2 / 0.36),
    (Triangular(2, 5, 5), lambda t: (t - 2) ** 2 / 9),
    (Pert(8, 10, 16), lambda t: binomial_tail(2, 4, (t - 8) / 8)),
    (Pert(3, 3, 5), lambda t: 1 - ((5 - t) / 2) ** 5),
    (Pert(0, 5, 5), lambda t: (t / 5) ** 5),
    (Beta(1.5, 4, 3, 7), lambda t: binomial_tail(3, 7, (t - 1.5) / 2.5)),
    (Beta(0, 1, 0.5, 0.5), lambda t: 2 / math.pi * math.asin(math.sqrt(t))),
]


@pytest.mark.parametrize(("duration", "distribution"), DISTRIBUTIONS)
def test_the_solvers_and_the_checker_invert_the_distribution(duration, distribution):
    singly = [duration.inverse(belief) for belief in BELIEFS]
    for table in (duration.table(), singly, durations_at(duration, BELIEFS)):
        assert [distribution(time) for time in table] == pytest.approx(BELIEFS, abs=1e-12)
    assert duration.longest == duration.table()[-1]
    assert (
        duration.planning == planning_duration(Activity("a", duration)) == math.ceil(duration.low)
    )


@pytest.mark.parametrize("p", [0.001, 0.5, 1, 2.2, 5, 1000, 1e6])
@pytest.mark.parametrize("q", [0.001, 0.5, 1, 3.8, 1000, 1e6])
def test_many_beta_draws_are_the_quantiles_to_a_millionth(p, q):
    beliefs = np.append(1 / (1 + np.exp(np.linspace(15, -15, 499))), [0, 1e-16, 1 - 1e-16, 1])
    expected = 2 + special.betaincinv(p, q, beliefs)
    assert durations_at(Beta(2, 3, p, q), beliefs) == pytest.approx(expected, abs=1e-6, rel=0)
    assert not Activity("a", Beta(0, 1, p, q)).is_milestone


@pytest.mark.parametrize("value", [0, 3])
def test_a_range_of_no_width_is_a_constant(value):
    for duration in (Triangular(*[value] * 3), Pert(*[value] * 3), Beta(value, value, 2, 3)):
        assert duration.table() == list(durations_at(duration, BELIEFS)) == [value] * 99
        activity = Activity("a", duration)
        assert takes_time(activity) == (not activity.is_milestone) == (value > 0)


@pytest.mark.parametrize(
    ("duration", "cause"),
    [
        ({"pert": [8, 17, 16]}, "the mode 17 of a PERT duration lies outside its range from 8 to"),
        ({"triangular": [8, -1, 16]}, "the mode -1 of a triangular duration lies outside"),
        ({"triangular": [9, 8, 7]}, "reversed"),
        ({"beta": [1, 2, 0, 1]}, "shape p"),
        ({"beta": [1, 2, 3]}, "takes 4 numbers"),
    ],
)
def test_bad_parameters_are_named(tmp_path, duration, cause):
    path = tmp_path / "p.json"
    path.write_text(json.dumps({"deadline": 9, "activities": [{"id": "a", "duration": duration}]}))
    with pytest.raises(InputError, match=cause):
        urcpsp.read(path)


def test_they_are_written_as_format_3_and_solved(tmp_path):
    kinds = [Triangular(2, 5, 5), Pert(0, 5, 5), Beta(1, 3, 1, 1)]
    project = Project([Activity(k, d) for k, d in enumerate(kinds)], deadline=2, penalty=None)
    urcpsp.write(project, tmp_path / "p.json")
    assert json.loads((tmp_path / "p.json").read_text())["format"] == 3
    assert urcpsp.read(tmp_path / "p.json").activities == project.activities
    ends = np.max([2 + 3 * BELIEFS**0.5, 5 * BELIEFS**0.2, 1 + 2 * BELIEFS], axis=0)
    assert urcpsp.solve(project).cost == pytest.approx(ends.mean() - 2)


def test_other_kinds_do_not_import_scipy():
    code = (
        "import sys, validation; from formulation import *\n"
        "project = Project([Activity('a', Triangular(1, 2, 4))], deadline=4)\n"
        "assert validation.check(project, Plan({'a': 0}, 4, [])).valid\n"
        "assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def scipy_distributions():
    yield from (stats.gamma(9, scale=2), stats.norm(3, 2), stats.triang(0.3, 2, 7))
    yield from (stats.poisson(6), stats.poisson(1e6), stats.binom(10, 0.5), stats.randint(3, 13))
    yield stats.rv_discrete(values=([2, 2.5, 40], [0.5, 0.49, 0.01]))
    if hasattr(stats, "Binomial"):
        yield from (stats.Normal(mu=9, sigma=2), stats.Binomial(n=20, p=0.3))
        yield 4 + 2 * stats.make_distribution(stats.weibull_min)(c=1.5)


def test_a_scipy_distribution_keeps_its_table_through_a_file(tmp_path):
    distributions = list(scipy_distributions())
    activities = [Activity(k, urcpsp.from_scipy(d)) for k, d in enumerate(distributions)]
    urcpsp.write(Project(activities, deadline=9), tmp_path / "p.json")
    for activity, d in zip(urcpsp.read(tmp_path / "p.json").activities, distributions, strict=True):
        expected = np.maximum(0, (d.ppf if hasattr(d, "ppf") else d.icdf)(BELIEFS))
        assert activity.duration.table() == pytest.approx(expected, rel=1e-13)
        assert durations_at(activity.duration, BELIEFS) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("distribution", "infimum"),
    [
        (stats.uniform(0, 5), 0),
        (stats.expon(loc=5), 5),
        (stats.randint(3, 13), 3),
        (stats.binom(40, 0.9), 0),
        (stats.expon(scale=100), -100 * math.log(0.99)),
        (stats.norm(10, 2), NormalDist(10, 2).inv_cdf(0.01)),
        (stats.norm(1, 2), 0),
        (stats.poisson(6), 1),  # The chances of 0 and 1 are 0.0025 and 0.0149.
    ],
)
def test_a_scipy_distribution_is_planned_at_its_lower_end_or_first_level(distribution, infimum):
    assert urcpsp.from_scipy(distribution).infimum == pytest.approx(infimum)


def test_draws_from_a_scipy_distribution_have_its_tail_and_its_values():
    beliefs = (np.arange(400_000) + 0.5) / 400_000
    draws = durations_at(urcpsp.from_scipy(stats.expon(loc=1, scale=3)), beliefs)
    assert (draws.mean(), draws.std()) == pytest.approx((4, 3), rel=2e-3)
    assert (draws > 1 + 3 * math.log(10_000)).mean() == pytest.approx(1e-4, rel=0.05)
    values, counts = np.unique(
        durations_at(urcpsp.from_scipy(stats.binom(4, 0.5)), beliefs), return_counts=True
    )
    assert (list(values), list(counts / 25_000)) == ([0, 1, 2, 3, 4], [1, 4, 6, 4, 1])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (stats.gamma, "freeze it"),
        (stats.gamma(-1), "check its parameters"),
        (stats.norm([1, 2]), "single numbers"),
        (stats.norm(-9), "quantile at 0.99 is -6.67"),
        ("gamma", "expected a SciPy distribution"),
    ],
)
def test_what_is_no_distribution_of_a_duration_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        urcpsp.from_scipy(given)


@pytest.mark.filterwarnings("error")
def test_an_activity_takes_a_smooth_distribution_without_a_warning():
    """Its mean over the levels is the end's delay, once the planned 1 period is taken off."""
    project = Project([Activity("a", stats.expon(scale=9))], deadline=1, penalty=None)
    assert urcpsp.sample(project, 9).activities[0].planning == 1
    ends = np.maximum(1, -9 * np.log(1 - BELIEFS))
    with pytest.warns(DeadlineWarning):
        assert urcpsp.solve(project).cost == pytest.approx(ends.mean() - 1)
