"""Quantisation tables as the text that `cjpeg -qtables` reads."""

from collections.abc import Sequence


def qtables_text(tables: Sequence[Sequence[int]]) -> str:
    """For a luminance and a chrominance table, each of 64 steps, row by row."""
    lines = []
    for title, table in zip(("Luminance", "Chrominance"), tables, strict=True):
        lines.append(f"# {title}")
        for start in range(0, 64, 8):
            lines.append(" ".join(f"{step:3}" for step in table[start : start + 8]))
        lines.append("")
    return "\n".join(lines)
