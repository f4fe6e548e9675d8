"""The work on one file that may happen in another process: bytes in, JPEGs out."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from jpegopt.batch.discover.inputs import named_stream
from jpegopt.batch.outcome import Outcome
from jpegopt.batch.plan.result_cache import Fingerprint, ResultCache
from jpegopt.batch.plan.task import BetterLeftError, Task
from jpegopt.energy import Profile
from jpegopt.errors import CancelledError, JpegoptError
from jpegopt.options import Options
from jpegopt.progress import Monitor, Progress, announcing_compilations
from jpegopt.result import Result
from jpegopt.system.blas import prepare_numpy
from jpegopt.system.memory import memory_errors
from jpegopt.system.threads import thread_limit
from jpegopt.wording import PSNR_OF_IDENTICAL_PIXELS

if TYPE_CHECKING:
    from jpegopt.batch.execute.comparison import Comparison
    from jpegopt.source import Picture

_TRANSPARENT = "it has transparency, which a JPEG would lose"


class ClusterLostError(JpegoptError):
    """No job can run any more, so the whole run ends."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a worker needs of a task. `name` is never opened, so any machine can run it."""

    name: str
    data: bytes = field(repr=False)
    options: Options
    energy: Profile
    in_place: bool
    widths: tuple[int, ...]
    must_be_suitable: bool
    region_side: int
    threads: int = 1


class Jpeg(NamedTuple):
    """One compressed width of an input, not yet written."""

    result: Result
    bytes_in: int
    comparison: "Comparison | None" = None
    input_stat: os.stat_result | None = None
    """With `source`, the input as it was when it was read. None for a stream."""
    source: Fingerprint | None = None


RunJob = Callable[[Job], list[Jpeg]]


def compress_task(task: Task, run: RunJob, cache: ResultCache) -> list[Jpeg] | Outcome:
    """Read the input and have `run` compress it, or say why the task ends here."""
    source = None
    try:
        data, status = task.input.read()
        source = Fingerprint.of(status, data) if status else None
        job = Job(
            name=task.input.name,
            data=data,
            options=task.options,
            energy=task.energy,
            in_place=task.in_place,
            widths=task.widths,
            must_be_suitable=task.must_be_suitable,
            region_side=task.region_side,
        )
        return [jpeg._replace(input_stat=status, source=source) for jpeg in run(job)]
    except (CancelledError, ClusterLostError):
        raise
    except (JpegoptError, MemoryError) as error:
        outcome = task.refusal(error)
    # The same bytes would be skipped again. A mirror remembers the copy that it makes instead.
    if outcome.status == "skipped" and task.copy is None:
        cache.record(task, [outcome], source, [])
    return outcome


def run_job(job: Job, monitor: Monitor) -> list[Jpeg]:
    """Compress the job's bytes, narrowest first. Any failure is a `JpegoptError` that names it."""
    with memory_errors(job.name):
        prepare_numpy()
        from jpegopt.source import ErasureError, read_pictures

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
            raise BetterLeftError(f"{job.name}: {_TRANSPARENT}") from error
        raise
    except JpegoptError:
        raise
    except MemoryError as error:
        raise JpegoptError(f"{job.name}: not enough memory") from error
    except Exception as error:
        raise JpegoptError(f"{job.name}: unexpected failure: {error!r}") from error


def _render(job: Job, picture: "Picture", monitor: Monitor) -> Jpeg:
    from jpegopt.batch.execute.comparison import compare
    from jpegopt.compression import compress_picture

    if job.in_place and picture.has_credentials:
        raise BetterLeftError(f"{job.name}: replacing it would void its C2PA content credentials")
    if job.must_be_suitable and picture.was_transparent:
        raise BetterLeftError(f"{job.name}: {_TRANSPARENT}")
    result = compress_picture(picture, job.options, job.energy, monitor)
    if job.must_be_suitable and result.size >= len(job.data):
        raise BetterLeftError(f"{job.name}: it is smaller as it is than as a JPEG")
    if job.region_side and result.psnr != PSNR_OF_IDENTICAL_PIXELS:
        return Jpeg(result, len(job.data), compare(picture, result.data, job.region_side))
    return Jpeg(result, len(job.data))


def _share(monitor: Monitor, index: int, count: int) -> Monitor:
    """A monitor for one of `count` equal parts of the work."""

    def report(step: Progress) -> None:
        monitor.report((index + step.fraction) / count, step.stage)

    return Monitor(report, monitor.cancel) if count > 1 else monitor
