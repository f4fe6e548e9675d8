"""From a kernel's Python source to object code, with numba."""
