"""Stage 1: the options that settings files and keywords give each path."""
