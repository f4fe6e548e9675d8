"""What every numba kernel is built from: compilation, caching and vector instructions."""
