"""The desktop app. Importing it does not import Qt."""

from pathlib import Path

from jpegopt_gui.requirements import check_requirements

__all__ = ["main"]


def main(images: list[Path]) -> int:
    """Show the window until it is closed, and return the exit status.

    Raises JpegoptError if Qt, one of its system libraries or a display is missing.
    """
    check_requirements()
    from jpegopt_gui.application import run

    return run(images)
