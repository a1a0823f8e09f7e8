"""The cheapest whole-number starts for one flow: steepest descent on an L♮-convex function.

This is Murota's algorithm with scaling. Starts are optimal exactly when no set of activities gains
by moving one period together, and the best such set is a minimum cut. Ours differs in the cut's
network, which has a hyperarc for each set of activities that can cause a delay, and no nodes but
the activities.

Read `network` first, which defines the cost, and then `descent`. `moves` sets up each cut and
`min_cut` solves it. `retime` is the entry from Python.

`network_simplex` gives a quicker and weaker bound, with continuous starts. It pivots on a `basis`.
"""
