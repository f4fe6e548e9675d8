"""Transparent pictures that vanish into their background."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from source.makers import read, saved

import jpegopt
from jpegopt import InputError


def logo(colour, emblem=None):
    image = Image.new("RGBA", (120, 40))
    draw = ImageDraw.Draw(image)
    for left in (45, 70, 95):
        draw.rectangle((left, 8, left + 15, 32), colour)
    draw.ellipse((5, 5, 35, 35), emblem or colour)
    return image


@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
@pytest.mark.parametrize(
    ("colour", "background"),
    [("white", "white"), ("#f6f6f6", "white"), ("#ffffff60", "#fff"), ("black", "black")],
)
def test_a_logo_in_the_backgrounds_colour_is_refused(mode, colour, background):
    data = saved(logo(colour).convert(mode), "PNG")
    with pytest.raises(InputError, match=r"^the input: .*erase the picture.*--background"):
        read(data, background=background)
    assert np.ptp(read(data, background="grey").pixels) > 40


def test_lettering_lost_beside_an_emblem_needs_a_chosen_background():
    with pytest.raises(InputError, match=r"erase 6\d% of the picture.*--background"):
        read(logo("white", "red"))
    assert read(logo("white", "red"), background="fff").pixels.min() == 0


def test_pictures_that_lose_nothing_of_note_pass():
    window = Image.new("RGBA", (200, 200))
    ImageDraw.Draw(window).rounded_rectangle((4, 4, 195, 195), 12, "white")
    window.putpixel((99, 99), (0, 0, 0, 255))
    sparkling = logo("navy")
    sparkling.putpixel((0, 0), (255, 255, 255, 255))
    for image in (window, sparkling):
        assert read(image).pixels.min() == 0
    for colour in ("#00000000", "#ffffff80", "white"):
        assert read(Image.new("RGBA", (9, 9), colour)).pixels.min() == 255


def test_measuring_writes_nothing_and_so_refuses_nothing():
    blank = saved(Image.new("RGB", (120, 40), "white"))
    assert jpegopt.measure(logo("white"), blank).psnr == 100
