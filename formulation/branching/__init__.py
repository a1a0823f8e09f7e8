"""The proof over all flows: branch and bound on forbidden sets, with clause learning (CDCL).

A forbidden set is a set of unordered activities that together exceed a capacity. Say that A and B
each need the only crane. Every feasible order then has the arc A → B or the arc B → A, and the
search branches on these. A node is a partial order, and its bound is the cheapest timing of that
order. If the bound reaches the target, the node fails, and the few arcs that make it fail are
learnt as a nogood, which is a clause over arcs.

Ours differs from a SAT solver in four ways.

- A conflict comes from a timing that is too dear. Its explanation is an unsatisfiable core of lags:
  those that carry flow in the network simplex, or those without which a descent gets cheaper.
- There is no first-UIP analysis. A node whose children have all failed is explained by resolving
  their reasons, and the search backtracks until it has left the nogood.
- Decisions come from strong branching with pseudo-costs. VSIDS only tilts that choice.
- The tree is searched once for each of several rising targets (destructive lower bounding), so
  that a run which is cut short still has a bound. These are the only restarts, and each forgets
  all nogoods, since they hold only below their target.

Read `depth_first` first, which is the main loop, and then `learning`, `node_bound` and `selection`.
`continuous_timing` and `node_timing` are its two ways of timing a node.
`prover`, `parallel_search` and `tree` drive that loop from Python, from the outside in.
docs/bounds.md gives the reason for each rule.
"""
