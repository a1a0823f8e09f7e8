"""Lower bounds that follow from the resources, and hold for every flow.

Most are energy bounds: activities that cannot all overlap take at least their *energy*, which is
the sum of their durations, each times a price. Unlike energetic reasoning in constraint
programming, they use no time windows, but the order between activities. Read `dual_prices` first,
which finds the prices as the dual of Mingozzi's preemptive linear programme. `energy_lags` turns
them into lags between two activities, and `delays` into a Lagrangian bound on the cost. `makespans`
bounds the lag from the start to the end, and solves it exactly by dynamic programming over
`partial_schedules`. `head_makespans` does that for the lag from the start to every activity, with
`labels` on all `heads`.

Unlike in deterministic scheduling, one set of prices serves the durations at every belief level.
"""
