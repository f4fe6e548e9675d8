"""Which part of an image is on screen. Every pane shares one, so they stay in step."""

import math

import numpy as np

_STEPS = (1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 2, 3, 4, 6, 8, 12, 16, 32)


class Viewport:
    """Pairs are (x, y). Lengths on screen are in device pixels, so a zoom of 1 is pixel-exact."""

    def __init__(self, image: tuple[int, int] = (1, 1)) -> None:
        self.image = np.array(image)
        self.pane = np.ones(2)
        self._zoom: float | None = None
        self._centre = self.image / 2

    @property
    def fits(self) -> bool:
        """Whether the zoom follows the pane's size."""
        return self._zoom is None

    @property
    def zoom(self) -> float:
        if self._zoom is not None:
            return self._zoom
        # Enlarging by a fraction would blur or distort the very artefacts to be judged.
        room = float(min(self.pane / self.image))
        return min(math.floor(room), _STEPS[-1]) or room

    @property
    def corner(self) -> np.ndarray:
        """Where the image's top left corner lies in a pane, on a whole pixel."""
        return np.floor(self.pane / 2 - self._held_centre() * self.zoom + 0.5)

    def fit(self) -> None:
        self._zoom = None
        self._centre = self.image / 2

    def zoom_to(self, zoom: float, anchor: np.ndarray | None = None) -> None:
        """Whatever lies at `anchor`, by default the pane's centre, stays there."""
        offset = np.zeros(2) if anchor is None else anchor - self.pane / 2
        fixed = self._held_centre() + offset / self.zoom
        self._zoom = min(max(zoom, _STEPS[0]), _STEPS[-1])
        self._centre = fixed - offset / self._zoom

    def zoom_step(self, closer: bool, anchor: np.ndarray | None = None) -> None:
        steps = [step for step in _STEPS if (step > self.zoom if closer else step < self.zoom)]
        if steps:
            self.zoom_to(steps[0 if closer else -1], anchor)

    def pan(self, distance: np.ndarray) -> None:
        self._centre = self._held_centre() - distance / self.zoom

    def _held_centre(self) -> np.ndarray:
        """The centre, moved so that the image fills the pane, or else lies in its middle."""
        margin = np.minimum(self.pane / self.zoom, self.image) / 2
        return np.clip(self._centre, margin, self.image - margin)
