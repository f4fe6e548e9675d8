"""Samples of any depth and layout, to Pillow images of 8 bits a channel."""

import numpy as np
from PIL import Image

from jpegopt.source.decoded import Decoded
from jpegopt.source.failures import UnusableError
from jpegopt.threads import spans

_STRIP_ROWS = 64
# Resampling overshoots a little, so floats this far outside 0 to 1 are still on that scale.
_OVERSHOOT = 0.25
_PLAIN_MODES = {"1": "L", "La": "LA", "PA": "RGBA", "RGBa": "RGBA"} | {
    mode: mode for mode in ("L", "LA", "RGB", "RGBA", "CMYK", "LAB")
}


def checked_array(array: np.ndarray) -> np.ndarray:
    """A caller's array as uint8, of shape (height, width) or (height, width, 2 to 4)."""
    if array.dtype.kind not in "buf" or (array.dtype.kind == "u" and array.itemsize > 2):
        raise UnusableError(
            f"its type is {array.dtype}: give uint8, uint16, bool, or floats from 0 to 1"
        )
    if array.dtype.kind == "f":
        low, high = array.min(), array.max()
        if not (low >= -_OVERSHOOT and high <= 1 + _OVERSHOOT):
            raise UnusableError(f"floats must run from 0 to 1, not from {low:g} to {high:g}")
    return to_eight_bits(array[..., 0] if array.shape[2:] == (1,) else array)


def to_eight_bits(samples: np.ndarray, span: tuple[float, float] | None = None) -> np.ndarray:
    """Scale so that `span` runs from black to white. By default it is the type's usual one."""
    if span is None and samples.dtype == np.uint8:
        return samples
    black, white = span or (0, np.iinfo(samples.dtype).max if samples.dtype.kind == "u" else 1)
    scaled = np.empty(samples.shape, np.uint8)
    for start, stop in spans(len(samples), _STRIP_ROWS):
        strip = (samples[start:stop].astype(np.float64) - black) * (255 / (white - black))
        scaled[start:stop] = np.nan_to_num(strip, copy=False).clip(0, 255).round()
    return scaled


def from_measurements(samples: np.ndarray) -> Decoded:
    """An image of signed or floating-point samples, whose black and white no format defines."""
    finite = np.isfinite(samples)
    first = samples.flat[finite.argmax()] if finite.any() else 0
    low, high = (float(end(samples, where=finite, initial=first)) for end in (np.min, np.max))
    if samples.dtype.kind == "f" and low >= -_OVERSHOOT and np.mean(samples > 1) < 0.5:
        black, white = 0.0, 1.0
    elif low >= 0 and high <= 255:
        black, white = 0, 255
    else:
        black, white = low, high if high > low else low + 1
    decoded = Decoded(Image.fromarray(to_eight_bits(samples, (black, white))))
    if white != 1 or high > 1 + _OVERSHOOT:
        decoded.notices.append(
            f"its samples run from {low:g} to {high:g}: "
            f"{black:g} was taken as black and {white:g} as white"
        )
    return decoded


def from_pillow(image: Image.Image) -> Decoded:
    """The pixels of a Pillow image in any mode."""
    image.load()
    key = image.info.get("transparency")
    if image.mode.startswith("I;16") or (image.mode == "I" and image.format == "PPM"):
        return Decoded(Image.fromarray(to_eight_bits(with_key(np.asarray(image), key), (0, 65535))))
    if image.mode in ("I", "F"):
        return from_measurements(np.asarray(image))
    mode = _PLAIN_MODES.get(image.mode, "RGB")
    if mode in ("L", "RGB") and image.has_transparency_data:
        mode += "A"
    return Decoded(image if mode == image.mode else image.convert(mode))


def with_key(samples: np.ndarray, key: int | tuple[int, ...] | None) -> np.ndarray:
    """Add an alpha channel that is clear wherever a pixel equals `key`, if there is one."""
    if key is None:
        return samples
    opaque = (np.atleast_3d(samples) != key).any(axis=2)
    return np.dstack([samples, opaque.astype(samples.dtype) * np.iinfo(samples.dtype).max])


def is_grey(pixels: np.ndarray) -> bool:
    """Whether all three channels are equal. A colour image nearly always shows it in a sample."""
    strips = (pixels[start:stop] for start, stop in spans(len(pixels), _STRIP_ROWS))
    return _channels_agree(pixels[::16, ::16]) and all(map(_channels_agree, strips))


def _channels_agree(pixels: np.ndarray) -> bool:
    red, green, blue = pixels[..., 0], pixels[..., 1], pixels[..., 2]
    return np.array_equal(red, green) and np.array_equal(green, blue)
