"""The optimizers' search spaces. Import this late: pymoo takes half a second to load."""

from jpegopt.system.blas import prepare_scipy

prepare_scipy()
