"""How long libjpeg-turbo takes to decode a JPEG."""

from typing import NamedTuple


class Work(NamedTuple):
    """The things that a decoder spends time on, as counts or as nanoseconds for each."""

    pixels: float
    """Those that need a colour transform, so none in a grey file."""
    samples: float
    bytes: float
    files: float = 1
    """Setting up a decoder, which is much of the time for a thumbnail."""


# Nanoseconds for each. Fitted by benchmarks/decode_time.py to libjpeg-turbo 3.2.0 on one AMD EPYC
# core, with 398 of jpegopt's files, of five sizes, made from Cloudinary's CID22 training set.
_BASELINE = Work(pixels=1.398, samples=1.533, bytes=13.897, files=46_776)
_PROGRESSIVE = Work(pixels=1.722, samples=1.533, bytes=31.827, files=46_776)


def count_work(size: int, width: int, height: int, subsampling: str) -> Work:
    """What decoding a file of `size` bytes involves. `subsampling` is "grey" or like "420"."""
    pixels = width * height
    if subsampling == "grey":
        return Work(0, pixels, size)
    # J:a:b counts the samples of one chroma component in two rows of J pixels.
    span, first_row, second_row = map(int, subsampling)
    return Work(pixels, pixels * (1 + (first_row + second_row) / span), size)


def decode_seconds(work: Work, progressive: bool) -> float:
    nanoseconds = _PROGRESSIVE if progressive else _BASELINE
    return 1e-9 * sum(count * each for count, each in zip(work, nanoseconds, strict=True))
