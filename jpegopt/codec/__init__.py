"""A JPEG encoder (ITU-T T.81) that knows nothing of goals or of how quality is measured."""
