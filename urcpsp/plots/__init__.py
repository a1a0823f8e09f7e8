"""Plots. Each draws on `ax`, or on a new figure of a fitting size, and returns its axes."""

from urcpsp.plots.charts import confidence_curve, deadline_curve, history
from urcpsp.plots.comparisons import anytime, performance_profile, time_profile
from urcpsp.plots.timelines import gantt, hand_overs, resource_use

__all__ = [
    "anytime",
    "confidence_curve",
    "deadline_curve",
    "gantt",
    "hand_overs",
    "history",
    "performance_profile",
    "resource_use",
    "time_profile",
]
