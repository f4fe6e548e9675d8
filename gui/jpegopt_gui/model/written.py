"""A file that a batch wrote, read back so that the Image page can show it."""

import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from PIL import Image, JpegImagePlugin

import jpegopt
from jpegopt_gui.model.options import Goal, OutputOptions

if TYPE_CHECKING:
    from jpegopt import Outcome, Result

_SUBSAMPLINGS = {0: "444", 1: "422", 2: "420"}


@dataclass(frozen=True, eq=False)
class WrittenFile:
    path: Path
    result: "Result"
    source_size: int
    is_in_place: bool
    goal: Goal
    """The batch's own, though a settings file may have had the last word."""

    @property
    def description(self) -> str:
        if self.is_in_place:
            return "Replaced in place, so there is no original to compare with"
        return f"Showing {self.path.name}, as the batch wrote it"


def read_written(
    outcome: "Outcome", goal: Goal, asked: OutputOptions
) -> tuple[WrittenFile, OutputOptions]:
    """The file, and options under which its source has the same size and colours."""
    assert outcome.output is not None
    path = Path(outcome.output)
    data = path.read_bytes()
    if len(data) != outcome.bytes_out or not data.startswith(b"\xff\xd8"):
        raise jpegopt.InputError(f"{path}: it has changed since it was written: compress it again")
    with JpegImagePlugin.JpegImageFile(io.BytesIO(data)) as image:
        tables = [tuple(table) for table in image.quantization.values()]
        sampling = _SUBSAMPLINGS.get(JpegImagePlugin.get_sampling(image), "other")
        result = jpegopt.Result(
            data=data,
            psnr=outcome.psnr or 0.0,
            ssimulacra2=outcome.ssimulacra2,
            tables=(tables[0], tables[-1]),
            width=image.width,
            height=image.height,
            subsampling="grey" if image.mode == "L" else sampling,
            progressive="progressive" in image.info,
            energy_mj=outcome.energy_mj or 0.0,
            status="kept" if outcome.status == "kept" else "compressed",
            notices=(),
        )
        output = _as_written(asked, Path(outcome.input), image)
    is_in_place = path.samefile(outcome.input)
    return WrittenFile(path, result, outcome.bytes_in or len(data), is_in_place, goal), output


def _as_written(asked: OutputOptions, source: Path, written: Image.Image) -> OutputOptions:
    """A settings file may have resized or converted it, which only the files themselves tell."""
    edge = max(written.size)
    try:
        with Image.open(source) as original:
            is_resized = max(original.size) != edge
            had_profile = bool(original.info.get("icc_profile"))
    except (OSError, Image.DecompressionBombError):
        # The library reads more than Pillow alone does, and neither option harms if not needed.
        is_resized = had_profile = True
    resized_to = edge if is_resized else None
    return replace(
        asked,
        # A file that the search shrank was scored at the size that was asked for.
        max_edge=asked.max_edge if asked.shrink else resized_to,
        srgb=had_profile and not written.info.get("icc_profile"),
    )
