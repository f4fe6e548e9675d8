"""How a stored picture is cropped, resized and turned. Whatever lies over it must follow."""

from dataclasses import dataclass
from typing import TypeVar

from PIL import Image

_Side = TypeVar("_Side")
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def turn(image: Image.Image, orientation: int) -> Image.Image:
    return image.transpose(_TURNS[orientation]) if orientation in _TURNS else image


def turn_pair(pair: tuple[_Side, _Side], orientation: int) -> tuple[_Side, _Side]:
    """Something measured across and down, once an EXIF orientation is applied."""
    return (pair[1], pair[0]) if 5 <= orientation <= 8 else pair


@dataclass(frozen=True)
class Geometry:
    """Pairs are across and down in the stored picture, before it is turned."""

    stored: tuple[int, int]
    size: tuple[int, int]
    orientation: int = 1
    crop: tuple[float, float] = (1.0, 1.0)
    """The share of each side that is kept, around the centre."""

    @property
    def resamples(self) -> bool:
        return self.size != self.stored or self.crop != (1, 1)

    @property
    def moves_pixels(self) -> bool:
        return self.resamples or self.orientation in _TURNS

    @property
    def scale(self) -> tuple[float, float]:
        """Output pixels for each stored pixel."""
        sides = zip(self.size, self.stored, self.crop, strict=True)
        across, down = (new / (old * share) for new, old, share in sides)
        return across, down

    def upright(self, pair: tuple[_Side, _Side]) -> tuple[_Side, _Side]:
        return turn_pair(pair, self.orientation)

    def place(self, point: tuple[float, float]) -> tuple[float, float]:
        """Where a stored point lies in the output. Both are in shares of the sides."""
        x, y = (0.5 + (own - 0.5) / kept for own, kept in zip(point, self.crop, strict=True))
        x, y = self.upright((x, y))
        return (
            1 - x if self.orientation in (2, 3, 6, 7) else x,
            1 - y if self.orientation in (3, 4, 7, 8) else y,
        )

    def resample(self, image: Image.Image) -> Image.Image:
        """Crop and resize the picture, or an image of any resolution that covers it."""
        if not self.resamples:
            return image
        sides = zip(image.size, self.size, self.stored, strict=True)
        width, height = (max(round(own * new / old), 1) for own, new, old in sides)
        left = image.width * (1 - self.crop[0]) / 2
        top = image.height * (1 - self.crop[1]) / 2
        box = left, top, image.width - left, image.height - top
        return image.resize((width, height), Image.Resampling.LANCZOS, box)
