"""What kernels are made of. No other folder imports numba or llvmlite."""
