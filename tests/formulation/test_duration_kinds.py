"""Triangular, PERT and beta durations, against their distribution functions."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import special

import urcpsp
from urcpsp import Activity, Beta, InputError, Pert, Project, Triangular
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
