"""Foresee that memory will run out, and say so plainly when it does.

Linux ends a process that outgrows its container or the machine, with no error to catch. So large
steps ask first. They ask for the least that they can need, and work that might fit is tried.
"""

import errno
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from jpegopt.errors import JpegoptError, OutOfMemoryError
from jpegopt.system.control_groups import memory_limits
from jpegopt.wording import format_size

# Looking up the limits would slow the smallest images down.
_TRIVIAL_BYTES = 16_000_000
LARGE_AREA = 6_000_000
"""An image of more pixels is refined tile by tile, and gets restart markers."""
HUGE_AREA = 14_000_000
"""For an image of more, SSIMULACRA2's finest scales are not held but made again."""
# How Pillow's decoders, the loader of shared libraries and `threading` report a failed allocation.
_SIGNS = re.compile(
    r"(?i)out of memory|memory allocation|failed to map segment|cannot map zero|start new thread"
)


class _ForeseenError(MemoryError):
    """Its message gives the figures."""


@contextmanager
def memory_errors(name: str) -> Iterator[None]:
    """Turn a lack of memory, foreseen or not, into an error that names the image."""
    try:
        yield
    except JpegoptError:
        raise
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        figures = f" ({error})" if isinstance(error, _ForeseenError) else ""
        raise OutOfMemoryError(
            f"{name}: not enough memory{figures}: free some, or shrink the image with --max-edge"
        ) from error


def is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError):
        return True
    if isinstance(error, OSError) and error.errno is not None:
        return error.errno == errno.ENOMEM
    # llvmlite hides the loader's error behind one of its own.
    earlier = error.__cause__ or error.__context__
    return bool(_SIGNS.search(str(error))) or (earlier is not None and is_out_of_memory(earlier))


def require_memory(least_bytes: int) -> None:
    """Raise a MemoryError, for `memory_errors` to name, unless so many more bytes can be had."""
    if least_bytes <= _TRIVIAL_BYTES:
        return
    _require(least_bytes, min(_headrooms(), default=least_bytes))


def require_address_space(data_bytes: int, code_bytes: int) -> bool:
    """The same under the process's own limits alone, which untouched pages count against too.

    Returns whether there is such a limit.
    """
    rooms = _rooms_under_limits()
    for counts_code, room in rooms:
        _require(data_bytes + counts_code * code_bytes, room)
    return bool(rooms)


def _require(least_bytes: int, room: int) -> None:
    if room < least_bytes:
        needed, left = format_size(least_bytes), format_size(max(room, 0))
        raise _ForeseenError(f"it needs at least {needed} more, and {left} is left")


class BytesPerPixel(NamedTuple):
    """For grey and for colour, beyond the pixels themselves.

    Each is a little under the peak of the leanest search (effort fast, 4:2:0, one thread) on a
    photograph of 12 megapixels, or for a huge image, of 24.
    """

    usual: tuple[int, int]
    huge: tuple[int, int]


def require_memory_to_encode(shape: tuple[int, ...], needs: BytesPerPixel) -> None:
    """`require_memory` for a search on pixels of this shape."""
    area = shape[0] * shape[1]
    grey, colour = needs.huge if area > HUGE_AREA else needs.usual
    require_memory(area * (grey if len(shape) == 2 else colour))


def available_memory() -> int:
    """The bytes that workers may take. A container's limit is often far below the machine's."""
    import psutil

    used = psutil.Process().memory_info().rss
    in_groups = [limit - used for limit in memory_limits(swap=0)]
    return min([psutil.virtual_memory().available, *in_groups])


def _headrooms() -> Iterator[int]:
    """The bytes left under each limit. Other systems grow their swap, or fail an allocation."""
    if sys.platform == "linux":
        import psutil

        yield from (room for _, room in _rooms_under_limits())
        used = psutil.Process().memory_info()
        with suppress(OSError):  # A sandbox may hide the machine's figures.
            swap = psutil.swap_memory().free
            yield psutil.virtual_memory().available + swap
            # Pages that are mapped from files can be dropped to make room.
            yield from (limit - (used.rss - used.shared) for limit in memory_limits(swap))


def _rooms_under_limits() -> list[tuple[bool, int]]:
    """For `ulimit -v` and `-d`, where set: whether code counts too, and the bytes that are left."""
    if sys.platform != "linux":
        return []
    import resource

    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    if set(limits) == {resource.RLIM_INFINITY}:
        return []
    import psutil

    used = psutil.Process().memory_info()
    pairs = zip((True, False), limits, (used.vms, used.data), strict=True)
    return [
        (code, limit - taken) for code, limit, taken in pairs if limit != resource.RLIM_INFINITY
    ]
