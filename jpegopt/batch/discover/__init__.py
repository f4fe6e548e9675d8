"""Stage 2: find the inputs."""
