"""How `auto` shares its time between the search and the proof."""

import math
from types import SimpleNamespace

import pytest

from urcpsp.methods.auto import Turns


def turns_after(gaps, forecast, awaits_table=False):
    """Half of a run is over, and each turn of the proof has left the next of these gaps."""
    run = SimpleNamespace(instance=SimpleNamespace(size=30), best=object(), is_over=False)
    run.allowance, run.clock, run.remaining = 20, lambda: 10, 10
    prover = SimpleNamespace(gap=gaps[0], forecast=forecast, seconds=5.0, can_use=bool)
    prover.head_makespans = SimpleNamespace(is_under_way=awaits_table)
    later = iter(gaps[1:])
    prover.work = lambda seconds, share: setattr(prover, "gap", next(later))
    turns = Turns(run, prover, search=None)
    for _ in gaps[1:]:
        turns.prove(1.0, 0.8)
    return turns


@pytest.mark.parametrize(
    ("gaps", "forecast", "is_in_reach"),
    [
        ((100, 90), 5, True),
        ((100, 90), 5000, False),
        ((100, 90), math.inf, False),
        ((100, 20), math.inf, True),
        ((100, 20, 20, 20), math.inf, False),
    ],
)
def test_a_proof_is_in_reach_by_its_forecast_or_while_it_closes_the_gap(
    gaps, forecast, is_in_reach
):
    assert turns_after(gaps, forecast).is_proof_in_reach == is_in_reach


def test_a_proof_that_awaits_its_first_table_is_in_reach_whatever_its_forecast():
    assert turns_after((100, 90), 5000, awaits_table=True).is_proof_in_reach
