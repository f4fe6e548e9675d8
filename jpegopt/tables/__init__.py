"""One pair of quantisation tables for a whole set of images, for plain libjpeg."""

from jpegopt.system.blas import prepare_scipy

prepare_scipy()
