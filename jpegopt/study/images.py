"""Images, as subjects of a study. A run searches what `jpegopt front` would."""

from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from jpegopt.batch.discover.inputs import Input, find_inputs
from jpegopt.energy import load_profile
from jpegopt.errors import InputError
from jpegopt.fronts.front import Front
from jpegopt.fronts.origin import Origin
from jpegopt.fronts.points import HYPERVOLUME_REFERENCE
from jpegopt.fronts.sweep import Sweep
from jpegopt.metrics import METRICS, Metric
from jpegopt.optimizers.ranking import on_front
from jpegopt.options import Options
from jpegopt.progress import Monitor
from jpegopt.search.evolution.spaces import RatePoint, Space
from jpegopt.source import NotAnImageError, read_picture
from jpegopt.study.subjects import ReferenceData, Task

_RAW_BITS_PER_PIXEL = 24


@dataclass(frozen=True)
class ImageSubject:
    name: str
    path: Path
    sha256: str
    options: Options

    @property
    def fingerprint(self) -> str:
        return f"{self.sha256} {self.options}"

    def task(self) -> Task:
        space = _space_of(self)
        return Task(space, space.initial, space.fine)

    def reference(self) -> ReferenceData:
        origin = self.origin()
        metric = METRICS[self.options.metric]
        slider = [
            metric.objectives(point.size, metric.score(point), origin.width * origin.height)
            for point in Front(origin, []).libjpeg_curve()
        ]
        return ReferenceData(
            axes=("Bits per pixel", metric.label),
            hypervolume_reference=np.array(HYPERVOLUME_REFERENCE),
            baseline=np.array(slider),
            baseline_name="libjpeg",
            conditions=(f"metric: {metric.name}", f"start: {self.options.start}"),
            as_rate_and_quality=partial(_rate_and_quality, metric),
        )

    def auto_front(self, monitor: Monitor) -> np.ndarray:
        origin = self.origin()
        metric = METRICS[self.options.metric]
        front = Sweep(origin, Monitor(cancel=monitor.cancel), ()).run()
        # Scored as the optimizers' candidates are.
        points = [RatePoint.of(point, metric) for point in front]
        area = origin.width * origin.height
        objectives = np.array([metric.objectives(*point, area) for point in points])
        return objectives[on_front(objectives)]

    def origin(self) -> Origin:
        picture = read_picture(self.path, self.options)
        if picture.sha256 != self.sha256:
            raise InputError(f"{self.path}: the image changed during the study: run it again")
        return Origin.of(picture, self.options, load_profile("bundled"))


def images_at(place: str, options: Options, avoid: Path | None = None) -> list[ImageSubject]:
    """The image in a file, or all those in a folder but for its subfolder `avoid`."""
    subjects = []
    for entry in find_inputs([place], avoid):
        if not isinstance(entry, Input):
            if entry.status == "failed":
                raise InputError(entry.message)
            continue
        try:
            picture = read_picture(entry.path, options)
        except NotAnImageError:
            if entry.named:
                raise
        else:
            subjects.append(ImageSubject(_name(entry.path), entry.path, picture.sha256, options))
    if not subjects:
        raise InputError(f"{place}: there is no image in it")
    return subjects


def _name(path: Path) -> str:
    """A spelling that no spreadsheet takes for a formula."""
    name = path.as_posix()
    return f"./{name}" if name.startswith(tuple("=+-@\t\r")) else name


# The runs on one image follow each other, and share its transform and its lambda sweep.
@lru_cache(maxsize=1)
def _space_of(subject: ImageSubject) -> Space:
    return Sweep(subject.origin(), Monitor(), ()).space()


def _rate_and_quality(metric: Metric, front: np.ndarray) -> np.ndarray:
    """The inverse of `Metric.objectives`, with the size in bits per pixel."""
    ratios, losses = front.T
    return np.column_stack([_RAW_BITS_PER_PIXEL * ratios, metric.score_of_objective(losses)])
