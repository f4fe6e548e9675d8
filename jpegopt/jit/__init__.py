"""What kernels are built from. Only `compiler` imports numba, and only a cache miss needs it."""
