"""The JSON file that tells a site's templates which outputs each input has."""

import json
import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jpegopt.batch.outcome import Outcome
from jpegopt.files import write_whole

_FORMAT_VERSION = 1


def write_manifest(path: Path, outcomes: list[Outcome]) -> None:
    outputs: dict[str, list[dict[str, Any]]] = {}
    for outcome in outcomes:
        if outcome.output is not None and outcome.width is not None:
            name = Path(outcome.input).as_posix()
            outputs.setdefault(name, []).append(_output(outcome, path.parent))
    images = {name: _image(outputs[name]) for name in sorted(outputs)}
    document = {"generator": "jpegopt", "format_version": _FORMAT_VERSION, "images": images}
    data = f"{json.dumps(document, indent=2)}\n".encode()
    # A new date alone would set off whatever watches the file.
    if not (os.access(path, os.R_OK) and path.is_file() and path.read_bytes() == data):
        write_whole(path, data)


def _image(outputs: list[dict[str, Any]]) -> dict[str, Any]:
    largest = outputs[-1]
    return {
        "src": largest["url"],
        "width": largest["width"],
        "height": largest["height"],
        "srcset": ", ".join(f"{each['url']} {each['width']}w" for each in outputs),
        "outputs": outputs,
    }


def _output(outcome: Outcome, folder: Path) -> dict[str, Any]:
    file = Path(str(outcome.output))
    try:
        relative = Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On Windows, no path leads from one drive to another.
        relative = file.absolute().as_posix()
    return {
        "path": relative,
        # A space or a comma would end an entry of a srcset.
        "url": quote(os.fsencode(relative)),
        "width": outcome.width,
        "height": outcome.height,
        "bytes": outcome.bytes_out,
    }
