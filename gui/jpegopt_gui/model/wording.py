"""Figures as the window writes them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jpegopt import Point, SliderPoint


def size(count: float) -> str:
    if count < 1000:
        return f"{count:.0f} B"
    return f"{count / 1e3:.1f} KB" if count < 1e6 else f"{count / 1e6:,.2f} MB"


def round_size(count: float) -> str:
    """For an axis, with no figures that are not needed."""
    power = sum(round(count) >= limit for limit in (1e3, 1e6))
    return f"{count / 1000**power:.4g} {('B', 'KB', 'MB')[power]}"


def energy(millijoules: float) -> str:
    if round(millijoules) < 1000:
        return f"{millijoules:.3g} mJ"
    return f"{millijoules / 1000:.3g} J"


def saving(before: float, after: float) -> str:
    """Such as `35% smaller`. Something that is left never rounds to nothing."""
    percent = min(round(100 * (1 - after / before)), 99)
    if percent == 0:
        return "Same size"
    return f"{abs(percent):,}% {'smaller' if percent > 0 else 'larger'}"


def scores(point: "Point | SliderPoint") -> str:
    return f"SSIMULACRA2 {point.ssimulacra2:.1f} · PSNR {point.psnr:.2f} dB"


def verdict(ssimulacra2: float) -> str:
    """The grades that the metric's authors give to its scores."""
    grades = {90: "visually lossless", 80: "very high", 70: "high", 50: "medium", 30: "low"}
    return next((grade for least, grade in grades.items() if ssimulacra2 >= least), "very low")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
