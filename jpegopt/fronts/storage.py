"""Fronts as JSON and CSV. docs/internals/formats.md describes the format."""

import json
import math
import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from jpegopt.encoding.recipe import Recipe
from jpegopt.energy.profiles import profile_from
from jpegopt.errors import InputError
from jpegopt.fronts.origin import Origin
from jpegopt.fronts.points import Point
from jpegopt.options import Options
from jpegopt.parsing.limits import checked_number
from jpegopt.parsing.text import read_text

FORMAT_VERSION = 2
# A front never keeps its source's image data, so it has no least saving.
_STORED_OPTIONS = [name for name in Options.__dataclass_fields__ if name != "min_saving"]
_SCORES = ("psnr", "ssimulacra2", "energy_mj")
_VARIANT = ("progressive", "width", "height")
_DAMAGE = AttributeError, IndexError, OverflowError, RecursionError, TypeError, ValueError
_LONGEST_SIDE, _MOST_BYTES = 65_535, 2**40
_MODELS_OF_FORMAT_1 = {
    "psnr": ("trellis", "squared error"),
    "ssimulacra2": ("trellis", "perceptual"),
    "rounding": ("rounding", "uncoupled"),
}
Convergence = Iterable[tuple[int, float]]


def to_csv(points: Iterable[Point], with_variants: bool) -> str:
    variant = _VARIANT if with_variants else ()
    lines = [",".join(["index", "bytes", *_SCORES, "subsampling", *variant])]
    for index, point in enumerate(points):
        scores = [f"{getattr(point, name):.4f}" for name in _SCORES]
        more = [json.dumps(getattr(point, name)) for name in variant]
        lines.append(",".join([str(index), str(point.size), *scores, point.subsampling, *more]))
    return "\n".join(lines) + "\n"


def to_json(origin: Origin, points: Iterable[Point], convergence: Convergence, folder: Path) -> str:
    """The source is named relative to `folder`, so that the two can move together."""
    head = {
        "format_version": FORMAT_VERSION,
        "source": {
            "path": origin.path and _relative(origin.path, folder),
            "sha256": origin.sha256,
            "width": origin.width,
            "height": origin.height,
        },
        "options": {name: getattr(origin.options, name) for name in _STORED_OPTIONS},
        "energy": asdict(origin.energy),
        "convergence": list(convergence),
    }
    records = [
        {
            "bytes": point.size,
            **{name: getattr(point, name) for name in _SCORES},
            "width": point.width,
            "height": point.height,
            "guard": point.guard,
            **({"other_scores": point._other_scores} if point._other_scores else {}),
            "sha256": point._sha256,
            "recipe": point._recipe.to_record(),
        }
        for point in points
    ]
    # A line for each field and each point reads better than a line for each number.
    fields = [f"  {json.dumps(name)}: {json.dumps(value)}," for name, value in head.items()]
    rows = ",\n".join(f"    {json.dumps(record)}" for record in records)
    return "\n".join(["{", *fields, '  "points": [', rows, "  ]", "}", ""])


def read(path: Path) -> tuple[Origin, list[Point], Convergence]:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        hint = "export needs the .json form" if path.suffix.lower() == ".csv" else error
        raise InputError(f"{path}: not a front in JSON: {hint}") from error
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(f"{path}: not a front: it has no format_version")
    if document["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path}: format_version is {document['format_version']!r}, and this jpegopt reads "
            f"the numbers 1 to {FORMAT_VERSION}: a higher one needs an upgrade"
        )
    try:
        origin = _origin(document, path)
        if document["format_version"] == 1:
            for record in document["points"]:
                record["recipe"] = _from_format_1(record["recipe"])
                record.update(width=origin.width, height=origin.height)
        points = [_point(record, origin) for record in document["points"]]
        if not points:
            raise ValueError("it has no points")
        convergence = [(int(count), float(volume)) for count, volume in document["convergence"]]
        return origin, points, convergence
    except KeyError as error:
        raise InputError(f"{path}: the front is damaged: {error} is missing") from error
    except _DAMAGE as error:
        raise InputError(f"{path}: the front is damaged: {error}") from error


def _from_format_1(recipe: dict[str, Any]) -> dict[str, Any]:
    quantiser, weighting = _MODELS_OF_FORMAT_1[recipe["model"]]
    return recipe | {
        "quantiser": quantiser,
        "weighting": weighting,
        "lambda": recipe["price"],
        "trellis_scale": recipe["thrift"],
        # Its perceptual model is gone, so the file is made anew, with no use for its first pass.
        "earlier_passes": [],
    }


def _origin(document: dict[str, Any], path: Path) -> Origin:
    source = document["source"]
    image = source["path"] and Path(os.path.normpath(path.resolve().parent / source["path"]))
    return Origin(
        name=str(image or path),
        path=image or None,
        sha256=source["sha256"].lower(),
        width=checked_number("width", source["width"], int, 1, _LONGEST_SIDE),
        height=checked_number("height", source["height"], int, 1, _LONGEST_SIDE),
        options=Options.checked(**document["options"]),
        energy=profile_from(document["energy"], path),
    )


def _point(record: dict[str, Any], origin: Origin) -> Point:
    scores: dict[str, Any] = {name: float(record[name]) for name in _SCORES}
    guard = None if record.get("guard") is None else float(record["guard"])
    others = {name: float(score) for name, score in record.get("other_scores", {}).items()}
    if not all(map(math.isfinite, [*scores.values(), *others.values(), guard or 0])):
        raise ValueError("a score is not a number")
    least_width = 1 if origin.options.shrink else origin.width
    return Point(
        size=checked_number("bytes", record["bytes"], int, 1, _MOST_BYTES),
        **scores,
        width=checked_number("width", record["width"], int, least_width, origin.width),
        height=checked_number("height", record["height"], int, 1, origin.height),
        guard=guard,
        _other_scores=others,
        _sha256=record["sha256"].lower(),
        _data=b"",
        _recipe=Recipe.from_record(record["recipe"]),
    )


def _relative(image: Path, folder: Path) -> str:
    resolved = image.parent.resolve() / image.name
    try:
        return Path(os.path.relpath(resolved, folder.resolve())).as_posix()
    except ValueError:  # They lie on different drives.
        return image.as_posix()
