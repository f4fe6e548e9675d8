"""Samples of any depth and layout, to Pillow images of 8 bits a channel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import Image

from jpegopt.source.decoded import Decoded
from jpegopt.source.failures import UnusableError
from jpegopt.system.threads import spans

Span = tuple[float, float]
"""The values of black and of white."""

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


def to_eight_bits(samples: np.ndarray, span: Span | None = None) -> np.ndarray:
    """Scale so that `span` runs from black to white. By default it is the type's usual one."""
    return _scaled(samples, span, np.uint8)


def to_sixteen_bits(samples: np.ndarray, span: Span | None = None) -> np.ndarray:
    return _scaled(samples, span, np.uint16)


def _scaled(samples: np.ndarray, span: Span | None, kind: type[np.unsignedinteger]) -> np.ndarray:
    highest = np.iinfo(kind).max
    black, white = span or (0, np.iinfo(samples.dtype).max if samples.dtype.kind == "u" else 1)
    if samples.dtype == kind and (black, white) == (0, highest):
        return samples

    def scale(strip: np.ndarray) -> np.ndarray:
        strip = (strip.astype(np.float64) - black) * (highest / (white - black))
        return np.nan_to_num(strip, copy=False).clip(0, highest).round().astype(kind)

    return scale(samples) if samples.ndim == 1 else in_strips(samples, scale)


def in_strips(samples: np.ndarray, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Change a few rows at a time, since floats for a whole image would take much memory."""
    first = change(samples[:_STRIP_ROWS])
    changed = np.empty((len(samples), *first.shape[1:]), first.dtype)
    for start, stop in spans(len(samples), _STRIP_ROWS):
        changed[start:stop] = change(samples[start:stop]) if start else first
    return changed


def measured_span(samples: np.ndarray) -> tuple[Span, list[str]]:
    """Black and white for signed or floating-point samples, where no format says, and a notice."""
    finite = np.isfinite(samples)
    first = samples.flat[finite.argmax()] if finite.any() else 0
    low, high = (float(end(samples, where=finite, initial=first)) for end in (np.min, np.max))
    if samples.dtype.kind == "f" and low >= -_OVERSHOOT and np.mean(samples > 1) < 0.5:
        black, white = 0.0, 1.0
    elif low >= 0 and high <= 255:
        black, white = 0, 255
    else:
        black, white = low, high if high > low else low + 1
    notice = (
        f"its samples run from {low:g} to {high:g}: "
        f"{black:g} was taken as black and {white:g} as white"
    )
    return (black, white), [notice] if white != 1 or high > 1 + _OVERSHOOT else []


def from_deep(samples: np.ndarray) -> Decoded:
    """From uint16 grey or RGB, with or without alpha."""
    samples = samples[..., 0] if samples.shape[2:] == (1,) else samples
    return Decoded(Image.fromarray(to_eight_bits(samples)), deep=samples)


def from_pillow(image: Image.Image) -> Decoded:
    """The pixels of a Pillow image in any mode."""
    image.load()
    key = image.info.get("transparency")
    if image.mode.startswith("I;16") or (image.mode == "I" and image.format == "PPM"):
        return from_deep(with_key(to_sixteen_bits(np.asarray(image), (0, 65535)), key))
    if image.mode in ("I", "F"):
        samples = np.asarray(image)
        span, notices = measured_span(samples)
        return replace(from_deep(to_sixteen_bits(samples, span)), notices=notices)
    mode = _PLAIN_MODES.get(image.mode, "RGB")
    if mode in ("L", "RGB") and image.has_transparency_data:
        mode += "A"
    return Decoded(image if mode == image.mode else image.convert(mode))


def unpremultiplied(samples: np.ndarray) -> np.ndarray:
    """Unsigned colours that were stored times their alpha, the last channel, at full strength."""
    highest = np.iinfo(samples.dtype).max

    def divide(strip: np.ndarray) -> np.ndarray:
        alpha = strip[..., -1:]
        colours = (strip[..., :-1] * (highest / np.maximum(alpha, 1))).clip(0, highest).round()
        return np.dstack([colours.astype(strip.dtype), alpha])

    return in_strips(samples, divide)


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
