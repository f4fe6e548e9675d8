"""Figures and lists as the library, the commands and the app write them."""

from collections.abc import Iterable, Sequence

PSNR_OF_IDENTICAL_PIXELS = 100
# 15 Wh, which is about 4,000 mAh at 3.8 V.
_BATTERY_MILLIJOULES = 15 * 3600 * 1000
_LEAST_BATTERY_PERCENT = 0.001


def format_size(count: int) -> str:
    """A byte count to three or four figures, such as `48.2 KB`."""
    for unit, scale in (("GB", 10**9), ("MB", 10**6), ("KB", 10**3)):
        if abs(count) >= scale:
            return f"{count / scale:.{1 if unit == 'KB' else 2}f} {unit}"
    return f"{count} B"


def round_size(count: float) -> str:
    """For an axis, with no figures that are not needed."""
    power = sum(round(count) >= limit for limit in (1e3, 1e6))
    return f"{count / 1000**power:.4g} {('B', 'KB', 'MB')[power]}"


def energy(millijoules: float) -> str:
    if millijoules >= 1000:
        return f"{millijoules / 1000:,.2f} J"
    return f"{millijoules:.{1 if millijoules >= 1 else 2}f} mJ"


def round_energy(millijoules: float) -> str:
    """To three figures at most."""
    if round(millijoules) < 1000:
        return f"{millijoules:.3g} mJ"
    return f"{millijoules / 1000:.3g} J"


def battery_share(millijoules: float) -> str:
    """What so much on each view comes to, such as `0.1% of a phone battery per thousand views`."""
    percent = 100 * 1000 * (millijoules / _BATTERY_MILLIJOULES)
    rounded = float(f"{percent:.2g}")  # The model is good for two digits at most.
    if percent < _LEAST_BATTERY_PERCENT:
        amount = f"{_LEAST_BATTERY_PERCENT}% of a phone battery or less"
    elif rounded <= 100:
        amount = f"{rounded:g}% of a phone battery"
    else:
        amount = f"{rounded / 100:,g} phone batteries"
    return f"{amount} per thousand views"


def energy_saving(millijoules: float) -> str:
    """So much on each view, and what that comes to. A negative saving is a cost."""
    amount, direction = abs(millijoules), "less" if millijoules > 0 else "more"
    return f"an estimated {energy(amount)} {direction} per view, or {battery_share(amount)}"


def quality(ssimulacra2: float | None, psnr: float | None) -> str:
    """The scores that were measured."""
    if psnr == PSNR_OF_IDENTICAL_PIXELS:
        return "same pixels"
    forms = (("SSIMULACRA2 {:.1f}", ssimulacra2), ("PSNR {:.2f} dB", psnr))
    return ", ".join(form.format(score) for form, score in forms if score is not None)


def change(before: float, after: float) -> str:
    """Such as `-35%`."""
    percent = _percent_change(before, after)
    return f"{percent:+}%" if percent else "0%"


def saving(before: float, after: float) -> str:
    """Such as `35% smaller`."""
    percent = _percent_change(before, after)
    if percent == 0:
        return "Same size"
    return f"{abs(percent):,}% {'smaller' if percent < 0 else 'larger'}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def copyright_loss(files: int) -> str:
    return f"the copyright was dropped from {counted(files, 'file')}"


def label_loss(files: int) -> str:
    return f"the label of a generated picture was dropped from {counted(files, 'file')}"


def _percent_change(before: float, after: float) -> int:
    """Something that is left never rounds to nothing."""
    return max(round(100 * (after / before - 1)), -99) if before else 0


def listed(names: Iterable[object]) -> str:
    """As in "a, b and c"."""
    *others, last = map(str, names)
    return f"{', '.join(others)} and {last}" if others else last


def qtables_text(tables: Sequence[Sequence[int]]) -> str:
    """A luminance and a chrominance table of 64 steps each, as `cjpeg -qtables` reads them."""
    lines = []
    for title, table in zip(("Luminance", "Chrominance"), tables, strict=True):
        lines.append(f"# {title}")
        for start in range(0, 64, 8):
            lines.append(" ".join(f"{step:3}" for step in table[start : start + 8]))
        lines.append("")
    return "\n".join(lines)
