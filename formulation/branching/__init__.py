"""Branch and bound over forbidden sets: optima and bounds over all resource flows."""
