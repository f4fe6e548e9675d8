"""Seeded pictures of the kinds that SSIMULACRA2 judges badly, at any size."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data

FACE = Image.fromarray(data.astronaut()[:280, 100:380])


def colour(random):
    return tuple(random.integers(0, 256, 3).tolist())


def ink_and_paper(random):
    pairs = [("black", "white"), ("white", "#222222"), ("#d8d8d8", "white")]
    return [*pairs, (colour(random), "white"), ("white", colour(random))][random.integers(5)]


def text(size, random):
    ink, paper = ink_and_paper(random)
    image, height = Image.new("RGB", size, paper), int(random.integers(10, 24))
    top = random.integers(max(size[1] - height, 1)) // 2
    for line in range(random.integers(1, 5)):
        place, font = (2, top + line * (height + 4)), ImageFont.load_default(height)
        ImageDraw.Draw(image).text(place, "Pack my box with 58 dozen liquor jugs", ink, font)
    return image


def code(size, random):
    """A matrix code or a bar code."""
    side, rows = random.integers(2, 7), random.choice([1, size[1]])
    modules = random.integers(0, 2, (rows, size[0]), np.uint8) * 255
    pixels = np.broadcast_to(modules, size[::-1]).repeat(side, 0).repeat(side, 1)
    return Image.fromarray(pixels[: size[1], : size[0]]).convert("RGB")


def chart(size, random):
    image = Image.new("RGB", size, "white")
    draw, (width, height) = ImageDraw.Draw(image), size
    for y in range(0, height, 21):
        draw.line((0, y, width, y), "#dddddd")
    for x in range(3, width // 2, 19):
        draw.rectangle((x, random.integers(height), x + 11, height), colour(random))
    points = [(x, random.integers(height)) for x in range(0, width + 30, 30)]
    draw.line(points, colour(random), 2)
    return image


def gradient(size, random):
    ends = np.uint8([colour(random), colour(random)]).reshape(*random.permutation([1, 2]), 3)
    return Image.fromarray(ends).resize(size, Image.Resampling.BILINEAR)


def line_art(size, random):
    ink, paper = ink_and_paper(random)
    image = Image.new("RGB", (2 * size[0], 2 * size[1]), paper)
    for _ in range(random.integers(1, 9)):
        x, y, radius = *random.integers(image.size), random.integers(3, 90)
        ImageDraw.Draw(image).circle((x, y), radius, outline=ink, width=3)
    return image.reduce(2)


def flat(size, random):
    return Image.new("RGB", size, colour(random))


def face(size, random):
    return FACE.rotate(90 * random.integers(4)).resize(size, Image.Resampling.LANCZOS)


def dark_scene(size, random):
    return face(size, random).point(lambda value: value // 6)


def small_subject(size, random):
    image, side = Image.new("RGB", size, "white"), max(min(size) // 7, 1)
    corner = random.integers(np.subtract(size, side - 1))
    image.paste(face((side, side), random), tuple(corner.tolist()))
    return image


KINDS = [text, code, chart, gradient, line_art, flat, face, dark_scene, small_subject]


def drawing(seed, least_side=1):
    """The seed picks the kind, the size, the aspect ratio and whether the picture is grey."""
    random = np.random.default_rng(seed)
    size = tuple(np.exp(random.uniform(np.log(least_side), np.log(700), 2)).astype(int).tolist())
    image = KINDS[seed % len(KINDS)](size, random)
    return np.asarray(image.convert("L") if random.random() < 0.3 else image)
