"""Every figure that a user sees comes from here: the real bytes, decoded by Pillow.

Decoding cannot be shared among cores. So the first thread to need a row decodes the whole file,
while the others score the rows that are ready.
"""

import io
import threading
from collections.abc import Callable

import numpy as np
from PIL import Image, JpegImagePlugin


class _WatchedJpeg(JpegImagePlugin.JpegImageFile):
    """Opening the format's own class also passes by Pillow's process-wide limit on pixels."""

    between_reads: Callable[[], None] | None = None

    def load_read(self, read_bytes: int) -> bytes:
        if self.between_reads:
            self.between_reads()
        return super().load_read(read_bytes)


class Decoding:
    """A grey or RGB file's stored pixels, with no regard to orientation or colour profile."""

    def __init__(self, data: bytes) -> None:
        file = _WatchedJpeg(io.BytesIO(data))
        is_colour = file.mode == "RGB"
        self.pixels = (
            np.zeros((file.height, file.width, 4), np.uint8) if is_colour else np.asarray(file)
        )
        """Colour has a fourth byte of padding. Rows are valid once `wait` has returned for them."""
        self._unclaimed = file if is_colour else None
        self._ready = 0 if is_colour else file.height
        self._changed = threading.Condition()
        self._failure: BaseException | None = None

    def wait(self, rows: int | None = None) -> np.ndarray:
        """Return the pixels when so many rows are ready, or by default all of them."""
        with self._changed:
            file, self._unclaimed = self._unclaimed, None
        if file:
            self._decode(file)
        wanted = len(self.pixels[:rows])
        with self._changed:
            self._changed.wait_for(lambda: self._ready >= wanted or self._failure)
        if self._failure:
            raise self._failure
        return self.pixels

    def _decode(self, file: _WatchedJpeg) -> None:
        try:
            file.im = Image.frombuffer("RGBX", file.size, self.pixels, "raw", "RGBX", 0, 1).im
            file.between_reads = self._count_rows
            file.load()
            self._ready = len(self.pixels)
        except BaseException as error:  # Even Ctrl-C must reach the threads that wait.
            self._failure = error
        with self._changed:
            self._changed.notify_all()

    def _count_rows(self) -> None:
        with self._changed:
            # Pillow sets the padding as it writes a pixel.
            while self._ready < len(self.pixels) and self.pixels[self._ready, -1, 3]:
                self._ready += 1
            self._changed.notify_all()
