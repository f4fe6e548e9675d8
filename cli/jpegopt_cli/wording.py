"""Figures as the commands write them."""

_PSNR_OF_IDENTICAL_PIXELS = 100


def quality(ssimulacra2: float | None, psnr: float | None) -> str:
    """The scores that were measured."""
    if psnr == _PSNR_OF_IDENTICAL_PIXELS:
        return "same pixels"
    forms = (("SSIMULACRA2 {:.1f}", ssimulacra2), ("PSNR {:.2f} dB", psnr))
    return ", ".join(form.format(score) for form, score in forms if score is not None)


def change(before: float, after: float) -> str:
    """Such as `-35%`. Something that is left never rounds to nothing."""
    percent = round(100 * (after / before - 1)) if before else 0
    return f"{max(percent, -99):+}%" if percent else "0%"


def energy(millijoules: float) -> str:
    if millijoules >= 1000:
        return f"{millijoules / 1000:,.2f} J"
    return f"{millijoules:.{1 if millijoules >= 1 else 2}f} mJ"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
