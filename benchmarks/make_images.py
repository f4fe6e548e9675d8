"""Make benchmark_images/ again: copy five photographs and draw two synthetic images."""

import shutil
from functools import cache
from itertools import pairwise
from pathlib import Path

import matplotlib
import numpy as np
import skimage.data
from PIL import Image, ImageDraw, ImageFilter, ImageFont

FOLDER = Path(__file__).resolve().parent.parent / "benchmark_images"
PHOTOGRAPHS = {
    "astronaut.png": "astronaut.png",
    "cameraman.png": "camera.png",
    "cat.png": "chelsea.png",
    "coffee.png": "coffee.png",
    "rocket.jpg": "rocket.jpg",
}
WIDTH, HEIGHT = 960, 600
# Pillow draws shapes with hard edges, so they are drawn this much larger and then reduced.
SCALE = 3
INK, MUTED, RULE = "#000000", "#5f6b7a", "#d9dee5"
BLUE, GREEN, RED, PURPLE = "#1a5fd6", "#12833b", "#d1242f", "#8250df"
BUILDS = (
    ("#2184", "Shrink the hero images", "passed", "3 min 12 s"),
    ("#2183", "Add the winter level pack", "failed", "4 min 40 s"),
    ("#2182", "Update the shop icons", "passed", "2 min 58 s"),
    ("#2181", "Translate the tutorial", "passed", "3 min 05 s"),
)
CODE = (
    (("def ", RED), ("total_size", PURPLE), ("(folder):", INK)),
    (("    # Only the files that ship with the app.", MUTED),),
    (("    files = folder.", INK), ("rglob", PURPLE), ("(", INK), ('"*.jpg"', BLUE), (")", INK)),
    (("    return ", RED), ("sum", PURPLE), ("(f.stat().st_size for f in files)", INK)),
)

Point = tuple[float, float]


class Canvas:
    """Anti-aliased drawing, in the finished image's coordinates."""

    def __init__(self, backdrop: Image.Image) -> None:
        self.image = backdrop.resize((WIDTH * SCALE, HEIGHT * SCALE), Image.Resampling.BICUBIC)
        self.draw = ImageDraw.Draw(self.image, "RGBA")

    def box(self, box: tuple[float, ...], fill: str, radius: int = 0, edge: str = "") -> None:
        self.draw.rounded_rectangle(scaled(box), radius * SCALE, fill, edge or None, SCALE)

    def disc(self, x: float, y: float, radius: float, fill: str) -> None:
        self.draw.circle(scaled((x, y)), radius * SCALE, fill)

    def polygon(self, points: list[Point], fill: str) -> None:
        self.draw.polygon(scaled(points), fill)

    def line(self, points: list[Point], fill: str, width: int = 1) -> None:
        self.draw.line(scaled(points), fill, width * SCALE, joint="curve")

    def text(self, x: float, y: float, words: str, fill: str, size: int, face: str = "") -> float:
        """Returns the x at which the text ends."""
        self.draw.text(scaled((x, y)), words, fill, font(face, size))
        return x + font(face, size).getlength(words) / SCALE

    def finished(self) -> Image.Image:
        return self.image.reduce(SCALE)


def scaled(coordinates: object) -> list[float]:
    return (np.ravel(coordinates) * SCALE).tolist()


@cache
def font(face: str, size: int) -> ImageFont.FreeTypeFont:
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{face}.ttf")
    return ImageFont.truetype(path, size * SCALE)


def screenshot() -> Image.Image:
    """A build dashboard: black and coloured text on white, thin rules and a chart."""
    canvas = Canvas(Image.new("RGB", (1, 1), "white"))
    canvas.box((0, 0, 180, HEIGHT), "#f4f6f9")
    canvas.box((0, 0, WIDTH, 48), "#1f2937")
    canvas.disc(28, 24, 11, "#fbbf24")
    canvas.text(48, 14, "Lantern Builds", "white", 16, "-Bold")
    canvas.box((826, 10, 940, 38), GREEN, 6)
    canvas.text(847, 16, "New build", "white", 13, "-Bold")
    canvas.box((10, 66, 170, 96), "#dce8fc", 6)
    for row, entry in enumerate(("Overview", "Pipelines", "Assets", "Releases", "Settings")):
        canvas.box((24, 76 + 36 * row, 34, 86 + 36 * row), MUTED if row else BLUE, 3)
        canvas.text(44, 73 + 36 * row, entry, INK if row else BLUE, 13)
    canvas.text(204, 66, "Overview", INK, 22, "-Bold")
    end = canvas.text(204, 98, "The app is 1.8 MB under its download budget. ", INK, 13)
    canvas.text(end, 98, "See what changed", BLUE, 13)
    draw_chart(canvas)
    draw_builds(canvas)
    canvas.box((204, 476, 940, 582), "white", 8, RULE)
    for row, pieces in enumerate(CODE):
        end = canvas.text(220, 489 + 21 * row, f"{row + 1}  ", "#9aa4b2", 13, "Mono")
        for words, colour in pieces:
            end = canvas.text(end, 489 + 21 * row, words, colour, 13, "Mono")
    return canvas.finished()


def draw_chart(canvas: Canvas) -> None:
    canvas.box((204, 128, 940, 300), "white", 8, RULE)
    canvas.text(220, 139, "Download size, MB", INK, 13, "-Bold")
    for row, label in enumerate(("30", "20", "10", "0")):
        canvas.line([(246, 176 + 35 * row), (920, 176 + 35 * row)], RULE)
        canvas.text(222, 169 + 35 * row, label, MUTED, 11)
    noise = np.random.default_rng(1).normal(0, 3, 30)
    heights = np.interp(np.arange(30), (0, 18, 21, 29), (236, 186, 222, 217)) + noise
    curve = list(zip(np.linspace(246, 920, 30), heights, strict=True))
    canvas.polygon([(246, 281), *curve, (920, 281)], BLUE + "22")
    canvas.line(curve, BLUE, 2)
    canvas.line([(246, 208), (920, 208)], RED)
    canvas.text(878, 192, "budget", RED, 11)


def draw_builds(canvas: Canvas) -> None:
    canvas.box((204, 314, 940, 462), "white", 8, RULE)
    for row, (number, title, status, duration) in enumerate(BUILDS):
        y, colour = 325 + 37 * row, GREEN if status == "passed" else RED
        if row:
            canvas.line([(204, y - 11), (940, y - 11)], RULE)
        canvas.text(220, y, number, BLUE, 13)
        canvas.text(290, y, title, INK, 13)
        canvas.disc(680, y + 8, 4, colour)
        canvas.text(692, y, status, colour, 13, "-Bold")
        canvas.text(846, y, duration, MUTED, 13)


def game_art() -> Image.Image:
    """A platform game at dusk: smooth glows, flat saturated shapes and a head-up display."""
    random = np.random.default_rng(4)
    canvas = Canvas(dusk())
    for x, y, radius in random.uniform((0, 0, 0.4), (WIDTH, 210, 1.3), (110, 3)):
        canvas.disc(x, y, radius, "#ffffffb0")
    canvas.disc(660, 290, 62, "#fff3c4")
    ranges = ((345, 60, "#b8568c"), (405, 48, "#7b3f86"), (470, 30, "#472f70"))
    for level, roughness, colour in ranges:
        crest = ridge(random, level, roughness)
        canvas.polygon([(0, HEIGHT), *crest, (WIDTH, HEIGHT)], colour)
    for x, y in crest[::2]:
        draw_pine(canvas, x, y + 8, random.uniform(22, 58))
    for left, top, width in ((-20, 520, 350), (400, 440, 170), (650, 490, 340)):
        draw_platform(canvas, random, left, top, width)
    for x in range(410, 580, 38):
        y = 350 + (x - 486) ** 2 / 170
        for radius, colour in ((17, "#ffd54a30"), (11, "#b9770e"), (9, "#ffd23f")):
            canvas.disc(x, y, radius, colour)
        canvas.box((x - 1.5, y - 5, x + 1.5, y + 5), "#b9770e", 1)
    draw_robot(canvas, 220, 520)
    canvas.box((20, 20, 230, 44), "#120d2ecc", 12, "#ffffff")
    canvas.box((25, 25, 176, 39), "#ff3b5c", 7)
    canvas.text(22, 52, "LEVEL 3  Ember Ridge", "white", 14, "-Bold")
    canvas.disc(836, 34, 11, "#ffd23f")
    canvas.text(856, 20, "1,250", "#ffd23f", 24, "-Bold")
    scene = canvas.finished()
    return Image.blend(scene, scene.filter(ImageFilter.GaussianBlur(9)), 0.1)


def dusk() -> Image.Image:
    stops = np.array([(17, 16, 64), (74, 40, 128), (222, 92, 128), (255, 178, 104)])
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    sky = np.dstack([np.interp(y, (0, 140, 270, 380), channel) for channel in stops.T])
    glow = np.exp(-np.hypot(x - 660, y - 290) / 120)[..., None]
    return Image.fromarray((sky + glow * ((255, 230, 160) - sky)).round().astype(np.uint8))


def ridge(random: np.random.Generator, level: float, roughness: float) -> list[Point]:
    """A skyline: the sum of ever finer and fainter zigzags."""
    x = np.linspace(0, WIDTH, 121)
    y = np.full_like(x, level)
    for octave in range(5):
        knots = np.linspace(0, WIDTH, 6 * 2**octave + 1)
        y += np.interp(x, knots, random.uniform(-1, 1, knots.size)) * roughness / 2**octave
    return list(zip(x, y, strict=True))


def draw_pine(canvas: Canvas, x: float, ground: float, height: float) -> None:
    for bottom, top in pairwise(np.linspace(0, 0.8 * height, 5)):
        half = 0.27 * (height - bottom)
        tip = x, ground - top - 0.2 * height
        canvas.polygon([(x - half, ground - bottom), tip, (x + half, ground - bottom)], "#2a2155")


def draw_platform(
    canvas: Canvas, random: np.random.Generator, left: int, top: int, width: int
) -> None:
    depth = 52 if width < 200 else 130
    canvas.box((left, top, left + width, top + depth), "#3a2230", 14, "#1a1024")
    corners = (left + 14, top + 24, 2), (left + width - 14, top + depth - 10, 7)
    for x, y, radius in random.uniform(*corners, (width * depth // 420, 3)):
        canvas.disc(x, y, radius, str(random.choice(("#52313c", "#2a1826", "#6b4244"))))
    for x in range(left + 5, left + width, 16):
        canvas.disc(x, top + 12, 9, "#1f8a4c")
    canvas.box((left - 6, top - 2, left + width + 6, top + 12), "#3ecf5e", 7)
    for x, lean, height in random.uniform((left, -4, 4), (left + width, 4, 13), (width // 4, 3)):
        canvas.polygon([(x - 2, top), (x + lean, top - height), (x + 2, top)], "#7be86b")


def draw_robot(canvas: Canvas, x: int, ground: int) -> None:
    canvas.line([(x, ground - 84), (x - 5, ground - 102)], "#e6edf7", 2)
    canvas.disc(x - 5, ground - 104, 5, "#ff3b5c")
    scarf = [(x - 10, ground - 52), (x - 58, ground - 62), (x - 46, ground - 50)]
    canvas.polygon([*scarf, (x - 56, ground - 38), (x - 10, ground - 44)], "#ff3b5c")
    for (left, top, right, bottom), colour, radius in (
        ((-14, 18, -3, 0), "#9fb3cf", 4),
        ((4, 18, 15, 0), "#9fb3cf", 4),
        ((-18, 50, 18, 14), "#22b8e6", 9),
        ((-25, 86, 25, 50), "#e6edf7", 13),
        ((-13, 77, 21, 59), "#15173a", 8),
        ((-18, 52, 18, 44), "#ff3b5c", 4),
    ):
        box = x + left, ground - top, x + right, ground - bottom
        canvas.box(box, colour, radius, "#15173a")
    for eye in (-2, 12):
        canvas.disc(x + eye, ground - 68, 3.5, "#5ffbf1")


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, original in PHOTOGRAPHS.items():
        shutil.copyfile(Path(skimage.data.data_dir, original), FOLDER / name)
    screenshot().save(FOLDER / "screenshot.png", optimize=True)
    game_art().save(FOLDER / "game-art.png", optimize=True)


if __name__ == "__main__":
    main()
