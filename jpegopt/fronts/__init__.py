"""An image's whole trade-off between size and quality: finding, choosing, storing, drawing."""
