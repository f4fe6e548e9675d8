"""Stage 6: the files that are about the whole run, its manifest and its report."""
