"""Enlarged crops of the sample images from jpegopt, jpegli and Pillow, at one file size."""

import argparse
from bisect import bisect_left
from pathlib import Path

import numpy as np
import peers
from PIL import Image, ImageDraw, ImageFont
from scoring import decode, read_folder

import jpegopt

PLACES = {"astronaut.png": (170, 50), "rocket.jpg": (290, 100), "screenshot.png": (655, 345)}
WIDTH, HEIGHT, ZOOM, CAPTION, GAP = 100, 76, 3, 26, 6


def at_least(encode: peers.Encode, pixels: np.ndarray, size: int) -> bytes:
    """The peer's smallest file that is no smaller than ours."""
    quality = bisect_left(range(100), size, 1, key=lambda one: len(encode(pixels, one)))
    return encode(pixels, quality)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--ssimulacra2", type=float, default=65)
    arguments = parser.parse_args()
    images = read_folder(Path(__file__).parent.parent / "benchmark_images")
    cell = WIDTH * ZOOM + GAP, HEIGHT * ZOOM + CAPTION
    sheet = Image.new("RGB", (4 * cell[0] - GAP, len(PLACES) * cell[1]), "#eef0f3")
    for row, (name, (left, top)) in enumerate(PLACES.items()):
        pixels = images[name]
        files = {"jpegopt": jpegopt.compress(pixels, ssimulacra2=arguments.ssimulacra2).data}
        for peer, encode in (("jpegli", peers.jpegli), ("Pillow", peers.pillow)):
            files[peer] = at_least(encode, pixels, len(files["jpegopt"]))
        shown = {"Source": pixels}
        for encoder, data in files.items():
            score = jpegopt.measure(pixels, data).ssimulacra2
            shown[f"{encoder}: {len(data) / 1000:.1f} KB, score {score:.0f}"] = decode(data)
        for column, (caption, image) in enumerate(shown.items()):
            crop = image[top : top + HEIGHT, left : left + WIDTH].repeat(ZOOM, 0).repeat(ZOOM, 1)
            corner = column * cell[0], row * cell[1]
            sheet.paste(Image.fromarray(crop), (corner[0], corner[1] + CAPTION))
            ImageDraw.Draw(sheet).text(
                (corner[0] + 4, corner[1] + 5), caption, "black", ImageFont.load_default(14)
            )
    sheet.save(arguments.output, optimize=True)


if __name__ == "__main__":
    main()
