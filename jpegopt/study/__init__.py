"""Compare optimizers: a study is planned, run, scored and reported, in that order."""

from jpegopt.system.blas import prepare_scipy

prepare_scipy()
