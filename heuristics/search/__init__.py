"""Our own search: `anytime` runs epochs, each of evolution, annealing sweeps and windows."""
