"""ICC profiles: in JPEG segments, and written from primaries and a curve (ICC.1:2001-04)."""

import struct
from collections.abc import Iterable

import numpy as np

from jpegopt.codec.syntax import APP2, MAX_PAYLOAD, Segment
from jpegopt.source.markers import pieces

SIGNATURE = b"ICC_PROFILE\0"
_PIECE = MAX_PAYLOAD - len(SIGNATURE) - 2
LARGEST_PROFILE = 255 * _PIECE

Primaries = tuple[float, ...]
"""The x and y of white, red, green and blue."""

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


def code_points(profile: bytes) -> tuple[int, int] | None:
    """The primaries and transfer function of ITU-T H.273, if the profile has a `cicp` tag."""
    table = profile[132 : 132 + 12 * int.from_bytes(profile[128:132])]
    for name, offset, _ in struct.iter_unpack(">4sII", table[: len(table) // 12 * 12]):
        if name == b"cicp" and offset + 10 <= len(profile):
            return profile[offset + 8], profile[offset + 9]
    return None


def build_profile(description: str, primaries: Primaries, curve: np.ndarray | float) -> bytes:
    """A version 2 display profile. `curve` is a gamma, or the light at evenly spaced codes."""
    points = [curve * 256] if isinstance(curve, float) else curve * 65535
    tone = b"curv" + struct.pack(">4xI", len(points)) + np.round(points).astype(">u2").tobytes()
    text = description.encode() + b"\0"
    red, green, blue = colourants(primaries).T
    tags = {
        b"desc": b"desc" + struct.pack(">4xI", len(text)) + text + bytes(78),
        b"cprt": b"text" + bytes(4) + b"CC0\0",
        **{
            name: b"XYZ " + bytes(4) + _fixed_point(xyz)
            for name, xyz in ((b"wtpt", D50), (b"rXYZ", red), (b"gXYZ", green), (b"bXYZ", blue))
        },
        **dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), tone),
    }
    body_start, directory, body = 132 + 12 * len(tags), b"", b""
    offsets: dict[bytes, int] = {}
    for name, content in tags.items():
        if content not in offsets:
            offsets[content] = body_start + len(body)
            body += content + bytes(-len(content) % 4)
        directory += name + struct.pack(">II", offsets[content], len(content))
    size, version, date = body_start + len(body), 0x0210_0000, (2000, 1, 1, 0, 0, 0)
    header = struct.pack(">I4xI12s6H4s28x", size, version, b"mntrRGB XYZ ", *date, b"acsp")
    return header + _fixed_point(D50) + struct.pack(">48xI", len(tags)) + directory + body


def colourants(primaries: Primaries) -> np.ndarray:
    """The matrix from linear RGB to XYZ, adapted to D50."""
    x, y = np.reshape(primaries, (4, 2)).T
    points = np.array([x, y, 1 - x - y])
    white, corners = points[:, 0] / y[0], points[:, 1:]
    gains = np.diag(_BRADFORD @ D50 / (_BRADFORD @ white))
    return np.linalg.inv(_BRADFORD) @ gains @ _BRADFORD @ corners * np.linalg.solve(corners, white)


def _fixed_point(values: np.ndarray) -> bytes:
    return np.round(values * 65536).astype(">i4").tobytes()
