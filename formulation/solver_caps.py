"""Every fixed cap and budget of the exact methods.

Reaching one costs time or strength, never truth: docs/bounds.md gives the reason for each. Read
them as `solver_caps.NAME` when working arrays are made, and never in a kernel, which would freeze
the value. Tests can then shrink each until tiny projects reach it.
"""

# The timing of one network.
DESCENT_BYTES = 512 << 20
"""The memory for the sources and hyperarcs of one descent."""
DESCENT_MOVES = 1 << 62
"""The minimum cuts of one descent. The search sets a lower budget of its own."""
SOURCE_SET_SLOTS = 1 << 22
"""The hash table that merges the hyperarcs of equal source sets."""

PIVOTS_PER_ACTIVITY = 400
"""One run of the network simplex ends after this many pivots for each activity."""

# The energy between two activities, and its dual prices.
ENERGY_TABLE_BYTES = 12 << 20
"""The memory in which each relaxation caches the energies of sets."""
SHARES_PER_SET = 2048
"""Members times resources: a set of 100 activities is priced by the 20 busiest resources."""
PRICED_BETWEEN = 32
"""The largest set between two activities that gets a linear programme."""
STEPS_PER_SET = 10_000
"""The search steps for antichains that one set's linear programme may take."""
FIRST_ALLOWANCE = 100_000
ALLOWANCE_PER_ACTIVITY = 8
"""All linear programmes together start with 100,000 steps. Each timing earns them 8 more for each
activity, so they never take most of the time."""
PIVOTS_PER_MEMBER = 40
"""The simplex stops after this many pivots for each activity of its set."""
PATIENCE = 40
"""Search steps after which any improving antichain will do."""

# The shortest makespans.
PRICED_SIZE = 128
"""The largest project, dummies included, that is priced as a whole."""
PRICING_STEPS = 2_000_000
"""The search steps for antichains that pricing the whole project may take."""
MAKESPAN_SIZE = 63
"""The largest project whose makespans are searched: its sets are single words."""
RUNNING = 11
"""The running activities that a partial schedule remembers. It has room for no more."""
LAYER_WIDTH = 1 << 19
"""Two layers of this many partial schedules take at most 170 MB."""
CHEAP_EFFORT = 2_000_000
"""The comparisons that the first attempt at a target may take."""

# The makespans of all heads.
HEADS = 1 << 20
"""A project with more heads gets no table. This many take 100 MB."""
EXACT_LABELS = 64
"""A head with more labels than this merges close ones."""
HEAD_LABELS = 100_008
"""The labels that one head may choose from."""
LABEL_BYTES = 128 << 20
"""The memory for two layers of labels."""

# The delays along chains.
DELAY_CELLS = 400_000
"""The most cells of the Lagrangian's table: activities times steps of weight."""

# The tree.
BRANCHING_SIZE = 402
"""Beyond this many activities, dummies included, one node takes seconds."""
NETWORK_BYTES = 256 << 20
"""The memory for a node's lags in all scenarios. A project that needs more gets no tree."""
PATH_BYTES = 128 << 20
"""The memory for the orders on the way to a node, and again for their bases."""
LAGS_PER_ACTIVITY = 32
"""The lags that a node may add to those of the root."""
NOGOODS = 30_000
NOGOOD_ARCS = 48
"""The nogoods that are kept, and the most arcs that one of them has."""
CORE_ROUNDS = 12
"""The timings that may go into shortening one nogood."""
SET_MEMBERS = 64
SET_STEPS = 20_000
"""The size of the forbidden sets that are compared for branching, and the steps of that search."""
PROBES = 10
EXTRA_PROBES = 300
"""The n-th node of a tree gets 10 + 300 / √n probes of strong branching."""
NEGLIGIBLE_RISE = 0.3
"""A probe ends early once it has raised the cost by less than this part of the gap."""
NARROW_GAP = 2.0
"""A tree is left to descents if its root's gap is under twice what continuous starts lose there."""
FLOW_HYPERARCS = 64
"""A maximum flow first has room for this many hyperarcs for each activity."""

# The MILPs.
CUT_ROUNDS = 500
"""Cuts stop being added after this many rounds, in case rounding errors keep them coming."""
