"""Seeded projects that can be enumerated, in families that each strain the solvers in one way."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from formulation import Duration
from formulation.input_limits import MAX_HORIZON
from formulation.link import TYPES
from formulation.project import precedence_order
from urcpsp import (
    Activity,
    Beta,
    Breakdown,
    Empirical,
    Linear,
    Link,
    Lognormal,
    Normal,
    Pert,
    Project,
    Samples,
    Triangular,
    Zigzag,
)


class Case(NamedTuple):
    """A project whose least cost, under any flow or all, is `factor` times that of `small`."""

    project: Project
    small: Project
    factor: int = 1


def any_duration(draw: random.Random) -> Duration | float:
    """A short duration of any kind."""
    low, width = draw.choice([0, 0, 0.5, 1, 2, 2.25, 3, 4]), draw.choice([0.5, 1, 2, 3.5])
    return draw.choice(
        [
            0,
            low,
            Linear(low, low + width),
            Linear(low, low + width),
            Linear(low + 1, low + 1 + width),
            Zigzag(low, low + width / 4, low + width),
            Normal(low + 1, width / 5),
            Lognormal(low / 4, 0.15),
            Empirical([(low, 0.1), (low + 0.5, 0.6), (low + 0.5 + width, 0.9)]),
        ]
    )


def tiny_project(seed: int, most: int = 6) -> Project:
    """Milestones, zero lower bounds and weights, fractional demands, any kind of deadline."""
    draw = random.Random(seed)
    resources = {
        f"R{k}": draw.choice([1, 2.5, 3, 0.3]) for k in range(draw.choice([0, 1, 1, 2, 2, 9]))
    }
    activities = []
    for k in range(draw.randint(3, most)):
        shares = [0, 0.2, 0.4, 0.5, 0.6, 1] + [0] * (len(resources) > 2) * 12
        activities.append(
            Activity(
                f"a{k}",
                any_duration(draw),
                draw.choice([0, 1, 1, 2.5, 7]),
                {name: round(units * draw.choice(shares), 6) for name, units in resources.items()},
                [other.id for other in activities if draw.random() < 0.2],
            )
        )
    draw.shuffle(activities)
    work = sum(activity.duration.planning for activity in activities)
    return Project(
        activities,
        resources,
        deadline=round(work * draw.uniform(0.5, 1.2)) + draw.choice([0, 0, 0, 0.5]),
        penalty=draw.choice([None, None, 1000, 1000, 15, 3, 0.5]),
        end_weight=draw.choice([0, 10, 38]),
        name=f"tiny{seed}",
    )


def _itself(project: Project) -> Case:
    return Case(project, project)


def mixed(seed: int) -> Case:
    """A little of everything."""
    return _itself(tiny_project(seed, most=5 + (seed % 4 == 0)))


def tight(seed: int) -> Case:
    """Few can run at once and the end is late, so the resource bounds decide."""
    draw, activities = random.Random(seed), []
    for k in range(draw.choice([4, 5, 5, 5])):
        low = draw.randint(1, 6)
        earlier = [other.id for other in activities if draw.random() < 0.15]
        demand = {name: draw.randint(2, 6) for name in "xy"}
        duration = Linear(low, low + draw.choice([0, 1, 1, 2, 3]))
        activities.append(Activity(k, duration, draw.choice([0, 1, 4]), demand, earlier))
    deadline = round(draw.uniform(0.45, 0.8) * sum(a.duration.planning for a in activities))
    penalty = draw.choice([None, 1000, 20])
    crews = dict.fromkeys("xy", 10)
    return _itself(Project(activities, crews, deadline=deadline, penalty=penalty, end_weight=38))


def wide(seed: int) -> Case:
    """Twelve or more run at once, behind a few that compete and beside long chains."""
    draw = random.Random(seed)
    rivals = [
        Activity(f"r{k}", Linear(a, a + draw.choice([0, 0, 2])), draw.choice([0, 3]), {"crane": 1})
        for k, a in enumerate(draw.choices(range(1, 7), k=draw.randint(2, 3)))
    ]
    chains = []
    for rival in rivals:
        earlier = rival.id
        for link in range(draw.randint(1, 2)):
            length = draw.choice([60, 500, 900, 2000]) if link else draw.randint(8, 40)
            chains.append(Activity(f"{rival.id}c{link}", length, 0, predecessors=[earlier]))
            earlier = chains[-1].id
    ids = [rival.id for rival in rivals]
    crowd = [
        Activity(
            f"p{k}",
            draw.choice([42, 42, 43, Linear(41, 45)]),
            0,
            {"crew": int(k < 3 and draw.random() < 0.5)},
            ids if draw.random() < 0.9 else ids[:1],
        )
        for k in range(draw.randint(12, 13) - len(rivals))
    ]
    longest = max(
        sum(a.duration.planning for a in [*rivals, *chains] if a.id.startswith(id)) for id in ids
    )
    return _itself(
        Project(
            [*rivals, *chains, *crowd],
            {"crane": 1, "crew": 2},
            deadline=max(longest, 50) + draw.randint(0, 6),
            penalty=draw.choice([None, None, 50]),
            end_weight=draw.choice([0, 10]),
        )
    )


def _repriced(project: Project, draw: random.Random) -> Project:
    def scaled(price: float) -> float:
        return price * 10.0 ** draw.choice([-9, -6, -6, -3, 0, 3, 6, 7])

    return replace(
        project,
        activities=[replace(a, weight=scaled(a.weight)) for a in project.activities],
        end_weight=scaled(project.end_weight),
        penalty=project.penalty and scaled(project.penalty),
    )


def far_weights(seed: int) -> Case:
    """Weights and the penalty lie up to 18 orders of magnitude apart."""
    return _itself(_repriced(tiny_project(seed, most=5), random.Random(-seed)))


def far_durations(seed: int) -> Case:
    """Durations from a millionth of a period to ten million, each with a narrow range."""
    draw, project = random.Random(-seed), tiny_project(seed, most=5)
    activities = []
    for activity in project.activities:
        low = draw.choice([0, 1e-6, 1.25, 3, 1e3, 1e5 + 0.1, 1e7]) * draw.choice([1, 1, 1.5])
        width = draw.choice([0, 1e-6, 1e-3, 1, 2.5])
        activities.append(replace(activity, duration=Linear(low, low + width)))
    chosen = [a.duration.planning for a in activities if draw.random() < 0.8]
    project = replace(project, activities=activities, deadline=sum(chosen) + draw.randint(0, 3))
    return _itself(_repriced(project, draw) if seed % 3 == 0 else project)


def stretched(seed: int) -> Case:
    """Ranges of up to millions of periods, which are too wide to enumerate.

    If the deadline and all durations are multiples of a factor, so are some optimal starts: the
    timing is the dual of a network flow. So the project with a factor of 1 gives the optimum.
    """
    draw, project = random.Random(-seed), tiny_project(seed, most=5)
    project = _repriced(project, draw) if seed % 3 else project
    stairs = []
    for _ in project.activities:
        length, points = draw.randint(0, 4), []
        for level in sorted(draw.sample(range(1, 99), 2)):
            belief, rise = level / 100 + 0.005, draw.randint(0, 2)
            points += [(length, belief), (length + rise, belief)]
            length += rise
        stairs.append(points)
    deadline = round(draw.uniform(0.6, 1.3) * sum(points[1][0] for points in stairs))

    def times(factor: int) -> Project:
        activities = [
            replace(activity, duration=Empirical([(x * factor, belief) for x, belief in points]))
            for activity, points in zip(project.activities, stairs, strict=True)
        ]
        return replace(project, activities=activities, deadline=deadline * factor)

    factor = draw.choice([7, 1001, 99_991, 1_999_999])
    return Case(times(factor), times(1), factor)


def near_ties(seed: int) -> Case:
    """Demands that fit their capacity, or miss it, by a rounding error."""
    draw, project = random.Random(-seed), tiny_project(seed, most=5)
    capacity = draw.choice([2, 1, 0.7, 3e-7, 1e6])

    def demand() -> dict[str, float]:
        slip = draw.choice([0, 0, 1e-13, 3e-11, 4e-10, 1e-9, -1e-9, 1e-8])
        return {"crew": capacity * (draw.choice([1 / 3, 1 / 3, 1 / 2, 2 / 3]) + slip)}

    activities = [replace(activity, demand=demand()) for activity in project.activities]
    return _itself(replace(project, activities=activities, resources={"crew": capacity}))


def with_links(project: Project, seed: int, factor: int = 0) -> Project:
    """Add links of every type, releases and planning durations; in multiples of any `factor`."""
    draw, ids, activities = random.Random(f"links {seed}"), [], []
    lags = [-9, -3, -1, 0, 0, 0, 1, 2, 4] + ([] if factor else [-1.5, -0.1, 0.3, 2.5])
    chance, factor = draw.choice([0.8, 1.5, 2.5]) / len(project.activities), factor or 1
    for activity in precedence_order(project):
        links = [
            Link(other, draw.choice(TYPES), draw.choice(lags) * factor)
            for other in ids * 2
            if draw.random() < chance / 2
        ]
        release, change = draw.choice([0, 0, 0, 0, 1, 4]), draw.choice([0, 0, 0, 0, -1, 2])
        planning = max(0, activity.planned_length + change * factor)
        planning = planning if change and not activity.is_milestone else None
        activities.append(
            replace(activity, links=links, release=release * factor, planning=planning)
        )
        ids.append(activity.id)
    deadline = project.deadline + draw.choice([0, 2, 5]) * factor
    return replace(project, activities=activities, deadline=deadline)


def linked(seed: int) -> Case:
    """A project of any other family, with links."""
    others = [mixed, mixed, tight, tight, tight, wide, far_weights, far_durations, stretched]
    family = random.Random(-seed).choice(others)
    project, small, factor = family(seed)
    if family is stretched:
        return Case(with_links(project, seed, factor), with_links(small, seed, 1), factor)
    return _itself(with_links(project, seed))


def scenarios(seed: int) -> Case:
    """Up to 40 scenarios in no order, with risk events, on half of the projects with links."""
    draw = random.Random(-seed)
    project = draw.choice([mixed, tight, tight, far_weights])(seed).project
    count, activities = draw.choice([1, 2, 5, 8, 9, 17, 40]), []
    for activity in project.activities:
        beliefs = [draw.uniform(0.01, 0.99) for _ in range(count)]
        values = [activity.duration.inverse(b) + 2 * (draw.random() < 0.03) for b in beliefs]
        is_constant = draw.random() < 0.15
        activities.append(replace(activity, duration=values[0] if is_constant else Samples(values)))
    project = replace(project, activities=activities)
    return _itself(with_links(project, seed) if seed % 2 else project)


def with_promises(project: Project, seed: int) -> Project:
    """Add some of: due dates, breakdowns and, unless it has scenarios, a confidence and cvar."""
    draw = random.Random(f"promises {seed}")
    chance, activities = draw.choice([0, 0.3, 0.6]), []
    for activity in project.activities:
        due = activity.planned_length + round(draw.uniform(-0.1, 0.9) * project.deadline)
        due = min(max(0, due + draw.choice([0, 0, 0, 0.5, -0.3])), MAX_HORIZON)
        activities.append(replace(activity, due=due if draw.random() < chance else None))
    confidence = draw.choice([None, None, 0.001, 0.25, 0.4, 0.5, 50 / 99, 0.8, 1, draw.random()])
    cvar = draw.choice([0, 0, 0, 0, 0.3, 0.75, 0.77, 0.92, 0.93, 0.999, draw.random()])
    # Repairs widen the durations, which must stay narrow enough to enumerate.
    may_fail = max(activity.duration.longest for activity in activities) < 20
    breakdowns = {
        name: Breakdown(draw.choice([10, 40]) * units, draw.choice([1, 2.5]))
        for name, units in project.resources.items()
        if may_fail and draw.random() < 0.25
    }
    if project.scenarios:
        confidence, cvar = None, 0
    # A hard deadline that is tight in the plan would nearly always be missed at a level.
    slack = draw.choice([0, 2, 4, 7]) if confidence else 0
    changes = {"confidence": confidence, "cvar": cvar, "breakdowns": breakdowns}
    return replace(project, activities=activities, deadline=project.deadline + slack, **changes)


def with_smooth_durations(project: Project, seed: int) -> Project:
    """Make some linear durations triangular, PERT or beta ones over the same range."""
    draw = random.Random(f"smooth {seed}")

    def smooth(duration: Duration) -> Duration:
        if not isinstance(duration, Linear) or draw.random() < 0.6:
            return duration
        low, high = duration.low, duration.high
        mode = draw.choice([low, low + (high - low) / 4, high])
        return draw.choice(
            [Triangular(low, mode, high), Pert(low, mode, high), Beta(low, high, 0.7, 2.5)]
        )

    activities = [replace(a, duration=smooth(a.duration)) for a in project.activities]
    return replace(project, activities=activities)


def promised(seed: int) -> Case:
    """A project of another family, with the keys and the durations of format 3."""
    others = [mixed, mixed, tight, tight, tight, wide, far_weights, far_durations, scenarios]
    draw = random.Random(f"family {seed}")
    family = draw.choice(others)
    project = family(seed).project
    if family is not scenarios and draw.random() < 0.4:
        project = with_links(project, seed)
    return _itself(with_promises(with_smooth_durations(project, seed), seed))


FAMILIES: dict[str, Callable[[int], Case]] = {
    family.__name__: family
    for family in (
        mixed,
        tight,
        wide,
        far_weights,
        far_durations,
        stretched,
        near_ties,
        linked,
        scenarios,
        promised,
    )
}
