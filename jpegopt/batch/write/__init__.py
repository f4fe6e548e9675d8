"""Stage 5: put files on disk, whole or not at all."""
