"""The work on one file that may happen in another process: bytes in, a result out."""

from dataclasses import dataclass, field

from jpegopt.batch.inputs import named_stream
from jpegopt.energy import Profile
from jpegopt.errors import InputError, JpegoptError
from jpegopt.options import Options
from jpegopt.progress import Monitor, announcing_compilations
from jpegopt.result import Result
from jpegopt.threads import thread_limit


class IrreplaceableError(InputError):
    """Replacing the file would lose a part of it."""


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


def run_job(job: Job, monitor: Monitor) -> Result:
    """Compress the job's bytes. Whatever goes wrong is a `JpegoptError` that names the file."""
    from jpegopt.compression import compress_picture
    from jpegopt.source import DamagedExtrasError, read_picture

    try:
        with thread_limit(job.threads), announcing_compilations(monitor):
            picture = read_picture(named_stream(job.name, job.data), job.options)
            if job.in_place and picture.has_credentials:
                raise IrreplaceableError(
                    f"{job.name}: replacing it would void its C2PA content credentials"
                )
            return compress_picture(picture, job.options, job.energy, monitor)
    except DamagedExtrasError as error:
        if job.in_place:
            raise IrreplaceableError(str(error)) from error
        raise
    except JpegoptError:
        raise
    except MemoryError as error:
        raise JpegoptError(f"{job.name}: not enough memory") from error
    except Exception as error:
        raise JpegoptError(f"{job.name}: unexpected failure: {error!r}") from error
