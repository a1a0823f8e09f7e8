"""The open nodes of a branch and bound, shared by any number of threads."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from collections.abc import Callable

from formulation import caps
from formulation.branching.expansion import Expander, Node

_NODE_OVERHEAD = 500


class Tree:
    """Best first while the open nodes fit in memory, depth first below the best node after.

    Depth first needs next to no memory and drops nothing, so the bound stays valid.
    """

    def __init__(self, root: Node, is_depth_first: bool = False) -> None:
        room = 0 if is_depth_first else caps.OPEN_BYTES
        self._max_open = room // (root.order.nbytes + root.starts.nbytes + _NODE_OVERHEAD)
        self._heap = [(root.bound, 0, root)]
        self._stack: list[Node] = []
        self._in_hand: dict[Expander, float] = {}
        self._least_closed = math.inf
        self._numbers = itertools.count(-1, -1)  # Among equal bounds the newest goes first.
        self._changed = threading.Condition()

    @property
    def bound(self) -> float:
        """No plan below the root costs less."""
        with self._changed:
            waiting = [*(entry[0] for entry in self._heap[:1]), *(n.bound for n in self._stack)]
            return min([self._least_closed, *waiting, *self._in_hand.values()])

    @property
    def open_nodes(self) -> int:
        """How many nodes wait or are being expanded."""
        with self._changed:
            return len(self._heap) + len(self._stack) + len(self._in_hand)

    def explore(self, expander: Expander, should_stop: Callable[[], bool]) -> None:
        """Expand nodes until none is left or `should_stop` says so."""
        while not should_stop() and (node := self._take(expander)):
            children = [node]  # If the expansion fails, the node stays open.
            expander.least_closed = math.inf
            try:
                children = expander.expand(node)
            finally:
                self._put(expander, children)

    def _take(self, expander: Expander) -> Node | None:
        with self._changed:
            self._changed.wait_for(lambda: self._stack or self._heap or not self._in_hand)
            if not self._stack and not self._heap:
                return None
            node = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
            self._in_hand[expander] = node.bound
            return node

    def _put(self, expander: Expander, children: list[Node]) -> None:
        with self._changed:
            for child in reversed(children):
                if len(self._heap) < self._max_open:
                    heapq.heappush(self._heap, (child.bound, next(self._numbers), child))
                else:
                    self._stack.append(child)
            self._least_closed = min(self._least_closed, expander.least_closed)
            del self._in_hand[expander]
            self._changed.notify_all()
