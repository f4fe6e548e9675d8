"""The JSON file that tells a site's templates which outputs each input has.

A run may cover only a part of the site, or fail. So it changes the entries that it knows better,
and leaves the rest.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.ownership import is_summary
from jpegopt.batch.plan.plan import Plan
from jpegopt.batch.plan.task import Task
from jpegopt.batch.write.delivery import save_summary
from jpegopt.system.paths import real_path

_FORMAT_VERSION = 1
_Images = dict[str, dict[str, Any]]


def update_manifest(path: Path, outcomes: list[Outcome], plan: Plan) -> None:
    made = _images(outcomes, path.parent)
    failed = {_key(outcome.input) for outcome in outcomes if outcome.status == "failed"}
    if failed and not made:
        return  # The run has learnt nothing.
    settled = {_key(outcome.input) for outcome in outcomes} - failed
    others = {
        name: image
        for name, image in _read(path).items()
        if name not in made and name not in settled and not _has_gone(Path(name), plan)
    }
    images = _merged(others, made)
    document = {
        "generator": "jpegopt",
        "format_version": _FORMAT_VERSION,
        "images": dict(sorted(images.items())),
    }
    save_summary(path, f"{json.dumps(document, indent=2)}\n".encode(), plan.ownership)


def lists_another_build(path: Path, tasks: list[Task]) -> bool:
    """Whether the tasks write somewhere else than where the manifest's files are."""
    listed = {
        name: file
        for name, image in _read(path).items()
        if (file := real_path(path.parent / image["outputs"][-1]["path"])).exists()
    }
    if not listed:
        return False
    try:
        site = Path(os.path.commonpath([file.parent for file in listed.values()]))
    except ValueError:  # They lie on different drives.
        return False
    folders = {_key(task.input.name): real_path(task.output_folder) for task in tasks}
    known = [name for name in folders if name in listed]
    if known:
        return not all(listed[name].is_relative_to(folders[name]) for name in known)
    roots = {real_path(task.root or task.output_folder) for task in tasks}
    return not all(root.is_relative_to(site) or site.is_relative_to(root) for root in roots)


def _has_gone(path: Path, plan: Plan) -> bool:
    """Whether this run would have come upon an input, had it not been deleted or excluded."""
    return plan.territory.includes(path.parent) and (
        not os.path.lexists(path) or plan.settings.at(path.parent).excludes(path)
    )


def _merged(others: _Images, made: _Images) -> _Images:
    """An input may be listed under another spelling, as when a run starts from another folder."""
    by_output = {each["path"]: name for name, image in made.items() for each in image["outputs"]}
    by_source = {real_path(Path(name)): name for name in made}

    def new_spelling(name: str) -> str | None:
        shared = (by_output.get(each["path"]) for each in others[name]["outputs"])
        return by_source.get(real_path(Path(name))) or next(filter(None, shared), None)

    respelt = {name: new for name in others if (new := new_spelling(name))}
    if len(respelt) == len(others):
        return made
    # This was a part of the site, whose templates look its images up by the names that they know.
    replaced = set(respelt.values())
    return (
        others
        | {name: image for name, image in made.items() if name not in replaced}
        | {name: made[new] for name, new in respelt.items()}
    )


def _read(path: Path) -> _Images:
    """The entries of an earlier manifest. A damaged one has none."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        if path.is_file() and is_summary(path):
            images = json.loads(path.read_bytes())["images"]
            return {name: image for name, image in images.items() if _is_sound(name, image)}
    return {}


def _is_sound(name: str, image: Any) -> bool:
    paths = [each["path"] for each in image["outputs"]]
    return bool(paths) and "\0" not in "".join([name, *paths])


def _images(outcomes: list[Outcome], folder: Path) -> _Images:
    outputs: dict[str, list[dict[str, Any]]] = {}
    for outcome in outcomes:
        if outcome.output is not None and outcome.width is not None:
            outputs.setdefault(_key(outcome.input), []).append(_output(outcome, folder))
    return {name: _image(files) for name, files in outputs.items()}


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


def _key(name: str) -> str:
    return Path(name).as_posix()
