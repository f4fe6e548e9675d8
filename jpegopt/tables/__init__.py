"""One pair of quantisation tables for a whole set of images, for plain libjpeg."""
