"""Stage 4: compress, in this process, in worker processes or on a cluster."""
