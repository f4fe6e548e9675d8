"""Made-up screenshots, so that the model also learns text, flat colour and hard edges."""

from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_FACES = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSerif", "DejaVuSansMono", "STIXGeneral"
_LETTERS = list("aaabcddeeeefghhiiiklmnnoooprrssttuvwy      ABEHRST0123,.")
_OVERSAMPLING = 2


def screen(side: int, photograph: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Panels of text, lines and shapes, and now and then a part of the photograph."""
    side *= _OVERSAMPLING
    paper = _paper(random)
    page = Image.new("RGB", (side, side), paper)
    for _ in range(random.integers(2, 8)):
        size = tuple(random.integers(side // 6, side * 3 // 4, 2).tolist())
        panel = Image.new("RGB", size, paper if random.random() < 0.5 else _paper(random))
        kind = random.random()
        if kind < 0.15:
            panel = Image.fromarray(photograph).resize(size, Image.Resampling.LANCZOS)
        elif kind < 0.3:
            corners = random.integers(0, 256, (2, 1, 3), np.uint8)
            panel = Image.fromarray(corners).resize(size, Image.Resampling.BILINEAR)
        if kind > 0.75:
            _draw_shapes(panel, random)
        elif kind > 0.2:
            _write(panel, random)
        page.paste(panel, tuple(random.integers(np.subtract(side, size)).tolist()))
    return np.asarray(page.reduce(_OVERSAMPLING))


def _colour(random: np.random.Generator) -> tuple[int, ...]:
    return tuple(random.integers(0, 256, 3).tolist())


def _paper(random: np.random.Generator) -> tuple[int, ...]:
    greys = [(level,) * 3 for level in (255, 255, 255, 244, 32, 0)]
    return [*greys, _colour(random), _colour(random)][random.integers(8)]


def _write(panel: Image.Image, random: np.random.Generator) -> None:
    height = _OVERSAMPLING * int(np.exp(random.uniform(2.3, 3.6)))
    font = ImageFont.truetype(_FONTS / f"{random.choice(_FACES)}.ttf", height)
    plain = "black" if np.asarray(panel.convert("L"))[0, 0] > 128 else "white"
    for top in range(4, panel.height - height, height * 3 // 2):
        ink = (plain, plain, plain, "#909090", _colour(random))[random.integers(5)]
        words = "".join(random.choice(_LETTERS, random.integers(5, 60)))
        ImageDraw.Draw(panel).text((8, top), words, ink, font)


def _draw_shapes(panel: Image.Image, random: np.random.Generator) -> None:
    draw = ImageDraw.Draw(panel)
    for _ in range(random.integers(3, 10)):
        points = random.integers(panel.size, size=(4, 2))
        box = np.sort(points[:2], axis=0).ravel().tolist()
        shape = (draw.ellipse, draw.rectangle)[random.integers(2)]
        shape(box, _colour(random) if random.random() < 0.5 else None, _colour(random), 2)
        draw.line(points.ravel().tolist(), _colour(random), int(random.integers(2, 6)))
