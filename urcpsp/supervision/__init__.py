"""What every run needs around its method: kernels, the clock, Ctrl-C, and the last check."""

from __future__ import annotations

from formulation import Result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` holds the best plan and bounds found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result
