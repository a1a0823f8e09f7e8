"""The bound of a node, which is the cheapest timing of its order, and its explanation.

Read `relaxation` first, which times a node with whole starts, and `cores`, which finds the lags
that explain a failure. `continuous` and `flow_cores` do the same with continuous starts, which is
quicker and a little weaker. `overlaps` measures how much each missing arc would push the timing.
"""
