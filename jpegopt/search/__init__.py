"""From a goal to a file, and from an image to its front."""
