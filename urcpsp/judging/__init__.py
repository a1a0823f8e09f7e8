"""Judge a plan: its optimality gap, and how it does when durations vary independently."""
