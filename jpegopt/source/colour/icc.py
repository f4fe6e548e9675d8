"""ICC profiles (ICC.1:2022): in JPEG segments, read, and written from colourants and a curve."""

import io
import struct
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from PIL import ImageCms

from jpegopt.codec.syntax import APP2, MAX_PAYLOAD, Segment
from jpegopt.source.markers import pieces

SIGNATURE = b"ICC_PROFILE\0"
_PIECE = MAX_PAYLOAD - len(SIGNATURE) - 2
LARGEST_PROFILE = 255 * _PIECE

Primaries = tuple[float, ...]
"""The x and y of white, red, green and blue."""

_MODES = {b"GRAY": "L", b"RGB ": "RGB", b"CMYK": "CMYK"}
_LONGEST_TAG_TABLE = 100
_PARAMETER_COUNTS = (1, 3, 4, 5, 7)

D50 = np.array([0.9642, 1.0, 0.8249])
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


def to_segments(profile: bytes | None) -> list[Segment]:
    parts = pieces(profile or b"", _PIECE)
    return [
        Segment(APP2, SIGNATURE + bytes([number, len(parts)]) + part)
        for number, part in enumerate(parts, start=1)
    ]


def from_segments(annotations: Iterable[Segment]) -> bytes | None:
    # Each part begins with its number, so sorting puts them in order.
    parts = sorted(
        {each.payload[len(SIGNATURE) :] for each in annotations if each.matches(APP2, SIGNATURE)}
    )
    return b"".join(part[2:] for part in parts) or None


def mode_of(profile: bytes) -> str | None:
    """Pillow's mode for the images that a profile describes."""
    return _MODES.get(profile[16:20])


def transform_to_srgb(profile: bytes, mode: str) -> ImageCms.ImageCmsTransform:
    return ImageCms.buildTransform(io.BytesIO(profile), ImageCms.createProfile("sRGB"), mode, "RGB")


def description(profile: bytes) -> str:
    with suppress(ImageCms.PyCMSError):
        return ImageCms.getProfileDescription(io.BytesIO(profile))
    return ""


def code_points(profile: bytes) -> tuple[int, int] | None:
    """The primaries and transfer function of ITU-T H.273, if the profile has a `cicp` tag."""
    tag = _tags(profile).get(b"cicp", b"")
    return (tag[8], tag[9]) if len(tag) >= 10 else None


def stated_colourants(profile: bytes) -> np.ndarray | None:
    """The matrix from linear RGB to XYZ, if the profile has one."""
    columns = b"".join(_tags(profile).get(name, b"")[8:20] for name in (b"rXYZ", b"gXYZ", b"bXYZ"))
    return np.frombuffer(columns, ">i4").reshape(3, 3).T / 65536 if len(columns) == 36 else None


class Shaper(NamedTuple):
    """A profile that is only a curve for each channel and, for RGB, a matrix."""

    curves: list[np.ndarray]
    """The light at each 16-bit code."""
    colourants: np.ndarray | None

    @classmethod
    def of(cls, profile: bytes) -> "Shaper | None":
        tags, is_grey = _tags(profile), mode_of(profile) == "L"
        matrix = None if is_grey else stated_colourants(profile)
        # Lookup tables come before curves, and a grey curve may lead to lightness and not to light.
        if b"A2B0" in tags or profile[20:24] != b"XYZ " or (matrix is None and not is_grey):
            return None
        names = [b"kTRC"] if is_grey else [b"rTRC", b"gTRC", b"bTRC"]
        with suppress(LookupError, ValueError), np.errstate(all="ignore"):
            return cls([np.nan_to_num(_curve(tags[name])).clip(0, 1) for name in names], matrix)
        return None


def _tags(profile: bytes) -> dict[bytes, bytes]:
    table = profile[132 : 132 + 12 * min(int.from_bytes(profile[128:132]), _LONGEST_TAG_TABLE)]
    entries = struct.iter_unpack(">4sII", table[: len(table) // 12 * 12])
    return {name: profile[offset : offset + size] for name, offset, size in entries}


def _curve(tag: bytes) -> np.ndarray:
    """Sections 10.6 and 10.18."""
    codes = np.linspace(0, 1, 65536)
    if tag.startswith(b"curv"):
        points = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(points) <= 1:
            return codes ** (points[0] / 256 if len(points) else 1)
        return np.interp(codes, np.linspace(0, 1, len(points)), points / 65535)
    if not tag.startswith(b"para"):
        raise ValueError("not a curve")
    kind = int.from_bytes(tag[8:10])
    stated = np.frombuffer(tag, ">i4", _PARAMETER_COUNTS[kind], 12) / 65536
    gamma, a, b, c, d, e, f = np.concatenate([stated, [0, 1, 0, 0, 0, 0, 0][len(stated) :]])
    power = np.maximum(a * codes + b, 0) ** gamma
    return power + c if kind <= 2 else np.where(codes >= d, power + e, c * codes + f)


def build_profile(name: str, colourants: np.ndarray, curve: np.ndarray | float) -> bytes:
    """A version 2 display profile. `curve` is a gamma, or the light at evenly spaced codes."""
    points = [curve * 256] if isinstance(curve, float) else curve * 65535
    tone = b"curv" + struct.pack(">4xI", len(points)) + np.round(points).astype(">u2").tobytes()
    text = name.encode() + b"\0"
    red, green, blue = colourants.T
    tags = {
        b"desc": b"desc" + struct.pack(">4xI", len(text)) + text + bytes(78),
        b"cprt": b"text" + bytes(4) + b"CC0\0",
        **{
            tag: b"XYZ " + bytes(4) + _fixed_point(xyz)
            for tag, xyz in ((b"wtpt", D50), (b"rXYZ", red), (b"gXYZ", green), (b"bXYZ", blue))
        },
        **dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), tone),
    }
    body_start, directory, body = 132 + 12 * len(tags), b"", b""
    offsets: dict[bytes, int] = {}
    for tag, content in tags.items():
        if content not in offsets:
            offsets[content] = body_start + len(body)
            body += content + bytes(-len(content) % 4)
        directory += tag + struct.pack(">II", offsets[content], len(content))
    size, version, date = body_start + len(body), 0x0210_0000, (2000, 1, 1, 0, 0, 0)
    header = struct.pack(">I4xI12s6H4s28x", size, version, b"mntrRGB XYZ ", *date, b"acsp")
    return header + _fixed_point(D50) + struct.pack(">48xI", len(tags)) + directory + body


def colourants_of(primaries: Primaries) -> np.ndarray:
    """The matrix from linear RGB to XYZ, adapted to D50."""
    x, y = np.reshape(primaries, (4, 2)).T
    points = np.array([x, y, 1 - x - y])
    white, corners = points[:, 0] / y[0], points[:, 1:]
    gains = np.diag(_BRADFORD @ D50 / (_BRADFORD @ white))
    return np.linalg.inv(_BRADFORD) @ gains @ _BRADFORD @ corners * np.linalg.solve(corners, white)


def _fixed_point(values: np.ndarray) -> bytes:
    return np.round(values * 65536).astype(">i4").tobytes()
