"""A share of the time, or of the iterations, that a search may spend."""

from __future__ import annotations

from collections.abc import Callable

from formulation.run import Run


class Budget:
    """An `amount` on a `meter`, counted from now. It also ends when the run does."""

    def __init__(self, run: Run, meter: Callable[[], float], amount: float) -> None:
        self._run, self._meter, self.amount = run, meter, amount
        self._began = meter()

    @property
    def progress(self) -> float:
        """The part that is spent, from 0 to 1."""
        if self._run.is_over or self.amount <= 0:
            return 1.0
        return min(1.0, (self._meter() - self._began) / self.amount)

    @property
    def is_spent(self) -> bool:
        """Whether nothing is left."""
        return self.progress >= 1

    def part(self, share: float) -> Budget:
        """A budget for this share of what is left."""
        return Budget(self._run, self._meter, self.amount * (1 - self.progress) * share)
