"""Colour spaces that a file gives as numbers, not as a profile: PNG's chunks and ITU-T H.273.

Samples move to the sRGB curve, which suits 8 bits and the quality metrics. A profile then carries
any other primaries, so no colour is clipped.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from jpegopt.options import Options
from jpegopt.source.colour.icc import D50, Primaries, build_profile, colourants_of
from jpegopt.source.decoded import Decoded
from jpegopt.source.samples import from_deep, to_sixteen_bits

Curve = Callable[[np.ndarray], np.ndarray]
"""From codes to linear light, both from 0 to 1."""

_D65, _ILLUMINANT_C = (0.3127, 0.3290), (0.310, 0.316)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
_SRGB: Primaries = (*_D65, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
_CODED_PRIMARIES: dict[int, Primaries] = {
    4: (*_ILLUMINANT_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*_D65, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),
    **dict.fromkeys((6, 7), (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070)),
    8: (*_ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),
    9: (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
    22: (*_D65, 0.630, 0.340, 0.295, 0.605, 0.155, 0.077),
}
_CODED_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
_SRGB_CODE, PQ, HLG = 1, 16, 18
_DIFFUSE_WHITE_NITS = 203  # ITU-R BT.2408
# Light above this share of diffuse white is squeezed to make room for highlights.
_KNEE = 0.6


@dataclass(frozen=True)
class ColourSpace:
    primaries: Primaries = _SRGB
    curve: Curve | None = None
    """None is the sRGB curve."""
    high_dynamic_range: bool = False
    full_range: bool = True

    @classmethod
    def from_codes(cls, primaries: int, transfer: int, full_range: bool = True) -> "ColourSpace":
        """From H.273's code points. As in browsers, the video curves count as sRGB's."""
        curves = {code: _power(gamma) for code, gamma in _CODED_GAMMAS.items()}
        curves |= {PQ: _perceptual_quantiser, HLG: _hybrid_log_gamma}
        corners = _CODED_PRIMARIES.get(primaries, _SRGB)
        return cls(corners, curves.get(transfer), transfer in (PQ, HLG), full_range)

    @staticmethod
    def code_nearest(colourants: np.ndarray) -> int:
        """H.273's code for the primaries that come closest to a profile's."""
        known = {_SRGB_CODE: _SRGB} | _CODED_PRIMARIES
        return min(known, key=lambda code: abs(colourants_of(known[code]) - colourants).sum())

    @classmethod
    def from_gamma(cls, file_gamma: float | None, primaries: Primaries | None) -> "ColourSpace":
        """From PNG's gAMA and cHRM. Gamma 2.2 with sRGB's primaries is how writers say sRGB."""
        if not primaries or not _plausible(primaries) or np.allclose(primaries, _SRGB, atol=0.002):
            primaries = _SRGB
        if not file_gamma or not 0.1 <= file_gamma <= 10:
            return cls(primaries)
        if primaries == _SRGB and abs(file_gamma * 2.2 - 1) < 0.02:
            return cls()
        return cls(primaries, _power(1 / file_gamma))

    @property
    def changes_samples(self) -> bool:
        return self.curve is not None or not self.full_range

    def needs_depth(self, options: Options) -> bool:
        """Whether a decoder should hand on every bit of the samples."""
        return self.changes_samples or (options.srgb and self.primaries != _SRGB)

    def apply(self, decoded: Decoded) -> None:
        """Restate an image in this space."""
        if self.changes_samples:
            samples = np.asarray(decoded.image) if decoded.deep is None else decoded.deep
            restated = self._table(np.iinfo(samples.dtype).max)[samples]
            if decoded.image.mode.endswith("A"):
                restated[..., -1] = to_sixteen_bits(samples[..., -1])
            decoded.image, decoded.deep = from_deep(restated).image, restated
        if self.primaries != _SRGB and decoded.image.mode.startswith("RGB"):
            decoded.profile = build_profile("RGB", colourants_of(self.primaries), srgb_curve())
        if self.high_dynamic_range:
            decoded.notices.append("its high dynamic range was tone-mapped for ordinary screens")

    def _table(self, highest_code: int) -> np.ndarray:
        codes = np.linspace(0, 1, highest_code + 1)
        if not self.full_range:
            codes = ((255 * codes - 16) / 219).clip(0, 1)
        return to_sixteen_bits(light_to_srgb(self.curve(codes)) if self.curve else codes)


@cache
def adobe_rgb_profile() -> bytes:
    primaries = (*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
    return build_profile("Compatible with Adobe RGB (1998)", colourants_of(primaries), 563 / 256)


def lab_to_srgb(lab: np.ndarray) -> np.ndarray:
    """From rows of CIE L*, a* and b* under D50 to sRGB codes, from 0 to 1."""
    lightness, a, b = lab.T
    middle = (lightness + 16) / 116
    roots = np.stack([middle + a / 500, middle, middle - b / 200], axis=-1)
    xyz = D50 * np.where(roots > 6 / 29, roots**3, 3 * (6 / 29) ** 2 * (roots - 4 / 29))
    return light_to_srgb((xyz @ _xyz_to_srgb().T).clip(0, 1))


def matrix_to_srgb(colourants: np.ndarray) -> np.ndarray:
    """From linear RGB with these colourants to sRGB's."""
    return _xyz_to_srgb() @ colourants


def srgb_curve() -> np.ndarray:
    """As a profile holds it."""
    return _from_srgb(np.linspace(0, 1, 128))


@cache
def _xyz_to_srgb() -> np.ndarray:
    return np.linalg.inv(colourants_of(_SRGB))


def _plausible(primaries: Primaries) -> bool:
    """Whether white lies inside a real triangle of primaries."""
    x, y = np.reshape(primaries, (4, 2)).T
    points = np.array([x, y, np.ones(4)])
    if max(primaries) > 1 or abs(np.linalg.det(points[:, 1:])) < 0.01:
        return False
    return bool((np.linalg.solve(points[:, 1:], points[:, 0]) > 0).all())


def _power(gamma: float) -> Curve:
    return lambda codes: codes**gamma


def _from_srgb(codes: np.ndarray) -> np.ndarray:
    return np.where(codes <= 0.04045, codes / 12.92, ((codes + 0.055) / 1.055) ** 2.4)


def light_to_srgb(light: np.ndarray) -> np.ndarray:
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def _perceptual_quantiser(codes: np.ndarray) -> np.ndarray:
    """ITU-R BT.2100, table 4."""
    root = codes ** (1 / 78.84375)
    ratio = np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
    return _tone_map(10_000 * ratio ** (1 / 0.1593017578125))


def _hybrid_log_gamma(codes: np.ndarray) -> np.ndarray:
    """ITU-R BT.2100, table 5, for a 1,000-nit screen, with the system gamma on each channel."""
    bright = (np.exp((codes - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return _tone_map(1000 * np.where(codes <= 0.5, codes**2 / 3, bright) ** 1.2)


def _tone_map(nits: np.ndarray) -> np.ndarray:
    light = nits / _DIFFUSE_WHITE_NITS
    excess = np.maximum(light - _KNEE, 0)
    return np.minimum(light, _KNEE) + excess / (1 + excess / (1 - _KNEE))
