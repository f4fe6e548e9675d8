"""Scores that libjxl 0.11.2's `ssimulacra2` program gave, on x86-64, to pairs saved as PPM.

The damage is done in whole numbers, so the pairs do not depend on any codec's version.
"""

import numpy as np
import pytest
from skimage import data

from jpegopt.quality.ssimulacra2 import Scorer


def posterised(pixels, step):
    return pixels // step * step + step // 2


def smeared(pixels, share):
    """So many sixteenths of the pixel to the left are mixed in."""
    wide = pixels.astype(int)
    return np.uint8((wide * (16 - share) + np.roll(wide, 1, axis=1) * share) // 16)


def on_page(pixels):
    return np.pad(pixels, [(100, 1500), (200, 1200), (0, 0)], constant_values=255)


def pairs():
    coffee, face, camera = data.coffee(), data.astronaut(), data.camera()
    return {
        "coffee, posterised": (coffee, posterised(coffee, 8)),
        "coffee, ruined": (coffee, posterised(coffee, 64)),
        "face, smeared": (face, smeared(face, 3)),
        "face, nearly intact": (face, smeared(face, 1)),
        "grey": (camera, posterised(camera, 4)),
        "8×8": (face[90:98, 200:208], posterised(face[90:98, 200:208], 16)),
        "17×13": (face[90:103, 200:217], smeared(face[90:103, 200:217], 6)),
        "100×60": (face[90:150, 180:280], posterised(face[90:150, 180:280], 16)),
        "white page": (on_page(coffee), on_page(posterised(coffee, 8))),
    }


SCORES = {
    "coffee, posterised": 84.738,
    "coffee, ruined": -45.389,
    "face, smeared": 82.097,
    "face, nearly intact": 92.323,
    "grey": 86.538,
    "8×8": 94.814,
    "17×13": 84.289,
    "100×60": 67.071,
    "white page": 88.133,
}


@pytest.mark.parametrize(("name", "pair"), pairs().items(), ids=list(SCORES))
def test_scores_agree_with_the_reference_program(name, pair):
    tolerance = 1 if name == "white page" else 0.1
    assert Scorer(pair[0]).score(pair[1]) == pytest.approx(SCORES[name], abs=tolerance)
