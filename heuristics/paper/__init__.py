"""The method of Ke, Wang and Huang (2015).

`decoding` holds their Algorithm 1, from lists to a schedule, and Algorithm 2, its cost.
`annealing` is Algorithm 3. `encoding` gets their lists from a user or from a plan.
"""
