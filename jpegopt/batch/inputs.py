"""The part of `discover` that studies and table fitting use."""

from jpegopt.batch.discover.inputs import Input, Place, find_inputs, listed_places

__all__ = ["Input", "Place", "find_inputs", "listed_places"]
