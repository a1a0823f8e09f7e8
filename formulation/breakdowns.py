"""Resources whose units fail while they work."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from formulation.errors import InputError, brief, first_few, label, located, number
from formulation.frozen import FrozenDict, set_fields
from formulation.input_limits import MAX_HORIZON


@dataclass(frozen=True)
class Breakdown:
    """Each working unit fails after an exponential time, and its activity waits for the repair.

    Args:
        mttf: The mean time to failure of one unit, in periods of work.
        mttr: The mean time to repair, which is exponential too.
    """

    mttf: float
    mttr: float

    def __post_init__(self) -> None:
        set_fields(
            self,
            mttf=number(self.mttf, "the mean time to failure (mttf)", MAX_HORIZON),
            mttr=number(self.mttr, "the mean time to repair (mttr)", MAX_HORIZON),
        )
        if self.mttf == 0:
            raise InputError("the mean time to failure (mttf) must be above 0")


BreakdownLike = Breakdown | Mapping[str, float]


def checked_breakdowns(given: object, resources: Mapping[str, float]) -> FrozenDict[Breakdown]:
    """The breakdowns by resource. Each may be given as in JSON: {"mttf": 200, "mttr": 2}."""
    if not isinstance(given, Mapping):
        raise InputError(f"breakdowns must be given by resource, not as {brief(given)}")
    checked = {}
    for key, value in given.items():
        name = label(key, "a resource name")
        if name not in resources:
            known = first_few([brief(other) for other in resources], 10) or "none"
            raise InputError(
                f"breakdowns are given for the unknown resource {brief(name)}; there are {known}"
            )
        with located(f"the breakdowns of {brief(name)}"):
            if isinstance(value, Mapping) and value.keys() == {"mttf", "mttr"}:
                value = Breakdown(**value)
            if not isinstance(value, Breakdown):
                raise InputError(f"expected the two keys mttf and mttr, not {brief(value)}")
        checked[name] = value
    return FrozenDict(checked)


def mean_slowdown(demand: Mapping[str, float], breakdowns: Mapping[str, Breakdown]) -> float:
    """The factor by which repairs lengthen an activity with this demand, on average."""
    return 1 + sum(
        units * breakdowns[name].mttr / breakdowns[name].mttf
        for name, units in (sorted(demand.items()) if breakdowns else ())
        if name in breakdowns
    )
