"""How long libjpeg-turbo takes to decode a JPEG."""

from typing import NamedTuple


class Work(NamedTuple):
    """The things that a decoder spends time on, counted or priced."""

    pixels: float
    samples: float
    bytes: float


# Nanoseconds for each, in baseline and in progressive files.
_BASELINE = Work(pixels=0.5, samples=0.5, bytes=15.0)
_PROGRESSIVE = Work(pixels=0.5, samples=1.5, bytes=30.0)


def count_work(size: int, width: int, height: int, subsampling: str) -> Work:
    """What decoding a file of `size` bytes involves. `subsampling` is "grey" or like "420"."""
    pixels = width * height
    if subsampling == "grey":
        return Work(0, pixels, size)
    # J:a:b counts the samples of one chroma component in two rows of J pixels.
    span, first_row, second_row = map(int, subsampling)
    return Work(pixels, pixels * (1 + (first_row + second_row) / span), size)


def decode_seconds(work: Work, progressive: bool) -> float:
    prices = _PROGRESSIVE if progressive else _BASELINE
    return 1e-9 * sum(count * price for count, price in zip(work, prices, strict=True))
