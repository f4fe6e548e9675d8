"""The optimizers' search spaces. Import this late: pymoo takes half a second to load."""

from jpegopt.blas import prepare_scipy

prepare_scipy()
