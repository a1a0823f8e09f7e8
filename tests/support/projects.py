"""Seeded projects, and facts about the paper's example."""

import itertools
import math
import random
from pathlib import Path

from urcpsp import Activity, Linear, Project

SAMPLES = Path(__file__).parent.parent / "samples"
PAPER_OPTIMUM = 58.694949
PAPER_LIST = ("2", "3", "4", "6", "7", "8", "5", "9")
PAPER_BUFFERS = {"2": 13, "3": 17, "4": 33, "5": 12, "6": 7, "7": 36, "8": 15, "9": 14}
PAPER_STARTS = {"2": 0, "3": 28, "4": 0, "5": 150, "6": 75, "7": 93, "8": 75, "9": 159}


def busy_project(seed, size, slack=1.0, scale=1):
    """Three scarce resources and linear durations, like a PSPLIB instance."""
    draw = random.Random(seed)
    activities = []
    for k in range(size):
        low = draw.randint(1, 9) * scale
        earlier = draw.sample(range(max(0, k - 12), k), min(k, draw.choice([0, 1, 1, 2])))
        demand = {name: draw.randint(0, 7) for name in "xyz"}
        duration = Linear(low, low + math.ceil(low * draw.choice([0.25, 0.5, 1])))
        activities.append(Activity(k, duration, draw.randint(1, 9), demand, earlier))
    deadline = round(slack * 0.55 * sum(activity.duration.planning for activity in activities))
    return Project(
        activities, dict.fromkeys("xyz", 12), deadline=deadline, end_weight=38, name=f"busy{seed}"
    )


def shortest_makespan(project, lengths):
    """Start every permutation as early as it fits, with starts that never go back."""
    best = math.inf
    for order in itertools.permutations(project.activities):
        start, finish, time = {}, {}, 0.0
        for activity in order:
            if not all(other in finish for other in activity.predecessors):
                break
            time = max([time, *(finish[other] for other in activity.predecessors)])
            for time in sorted({time, *(end for end in finish.values() if end > time)}):  # noqa: B020
                running = [a for a in order if finish.get(a.id, 0) > time] + [activity]
                running = [a for a in running if not a.is_milestone]
                use = {r: sum(a.demand.get(r, 0) for a in running) for r in project.resources}
                if all(use[r] <= project.resources[r] + 1e-9 for r in use):
                    break
            start[activity.id], finish[activity.id] = time, time + lengths[activity.id]
        else:
            best = min(best, max(finish.values()))
    return best
