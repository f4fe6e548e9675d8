"""Write files whole or not at all, and find the user's cache."""

import os
import secrets
from pathlib import Path

import platformdirs

from jpegopt.errors import OutputError


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write to a temporary file beside `path`, then rename it, so no reader sees half a file."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".jpegopt-{secrets.token_hex(6)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}") from error


def cache_root() -> Path:
    """The folder for everything that can be made again. JPEGOPT_CACHE moves it."""
    return Path(os.environ.get("JPEGOPT_CACHE") or platformdirs.user_cache_dir("jpegopt"))
