"""The work on one file that may happen in another process: bytes in, results out."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from jpegopt.batch.inputs import named_stream
from jpegopt.energy import Profile
from jpegopt.errors import InputError, JpegoptError
from jpegopt.options import Options
from jpegopt.progress import Monitor, Progress, announcing_compilations
from jpegopt.result import Result
from jpegopt.system.blas import prepare_numpy
from jpegopt.system.memory import memory_errors
from jpegopt.system.threads import thread_limit
from jpegopt.wording import PSNR_OF_IDENTICAL_PIXELS

if TYPE_CHECKING:
    from jpegopt.batch.comparison import Comparison
    from jpegopt.source import Picture

_TRANSPARENT = "it has transparency, which a JPEG would lose"


class IrreplaceableError(InputError):
    """Replacing the file would lose a part of it."""


class UnsuitableError(InputError):
    """The file is better left in its own format."""


class ClusterLostError(JpegoptError):
    """No job can run any more, so the whole run ends."""


@dataclass(frozen=True, kw_only=True)
class Job:
    name: str
    data: bytes = field(repr=False)
    options: Options
    energy: Profile
    in_place: bool
    threads: int
    widths: tuple[int, ...] = ()
    must_be_suitable: bool = False
    region_side: int = 0
    """The size of the comparisons for a report, or 0 for none."""


class Rendition(NamedTuple):
    """One of a job's JPEGs."""

    result: Result
    comparison: "Comparison | None" = None


def run_job(job: Job, monitor: Monitor) -> list[Rendition]:
    """Compress the job's bytes, narrowest first. Any failure is a `JpegoptError` that names it."""
    with memory_errors(job.name):
        prepare_numpy()
        from jpegopt.source import ErasureError, ExtrasError, read_pictures

    try:
        with thread_limit(job.threads), announcing_compilations(monitor):
            file = named_stream(job.name, job.data)
            pictures = read_pictures(file, job.options, job.widths, in_place=job.in_place)
            return [
                _render(job, picture, _share(monitor, index, len(job.widths)))
                for index, picture in enumerate(pictures)
            ]
    except ErasureError as error:
        if job.must_be_suitable:
            raise UnsuitableError(f"{job.name}: {_TRANSPARENT}") from error
        raise
    except ExtrasError as error:
        if job.in_place:
            raise IrreplaceableError(str(error)) from error
        raise
    except JpegoptError:
        raise
    except MemoryError as error:
        raise JpegoptError(f"{job.name}: not enough memory") from error
    except Exception as error:
        raise JpegoptError(f"{job.name}: unexpected failure: {error!r}") from error


def _render(job: Job, picture: "Picture", monitor: Monitor) -> Rendition:
    from jpegopt.batch.comparison import compare
    from jpegopt.compression import compress_picture

    if job.in_place and picture.has_credentials:
        raise IrreplaceableError(
            f"{job.name}: replacing it would void its C2PA content credentials"
        )
    if job.must_be_suitable and picture.was_transparent:
        raise UnsuitableError(f"{job.name}: {_TRANSPARENT}")
    result = compress_picture(picture, job.options, job.energy, monitor)
    if job.must_be_suitable and result.size >= len(job.data):
        raise UnsuitableError(f"{job.name}: it is smaller as it is than as a JPEG")
    if job.region_side and result.psnr != PSNR_OF_IDENTICAL_PIXELS:
        return Rendition(result, compare(picture, result.data, job.region_side))
    return Rendition(result)


def _share(monitor: Monitor, index: int, count: int) -> Monitor:
    """A monitor for one of `count` equal parts of the work."""

    def report(step: Progress) -> None:
        monitor.report((index + step.fraction) / count, step.stage)

    return Monitor(report, monitor.cancel) if count > 1 else monitor
