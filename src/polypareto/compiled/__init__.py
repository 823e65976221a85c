"""What the Numba kernels share: the cache, BLAS calls, vector registers and double-double arithmetic."""
