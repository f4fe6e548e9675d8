"""Every figure that a user sees comes from here: the real bytes, decoded by Pillow.

Decoding cannot be shared among cores, so a large file is decoded on a thread of its own while the
others score the rows that are ready.
"""

import io
import threading
from collections.abc import Callable

import numpy as np
from PIL import Image, JpegImagePlugin

from jpegopt.jit.kernels import kernel
from jpegopt.jit.vectors import load, permutation, store
from jpegopt.threads import thread_count

_LARGE = 1 << 20
_without_padding = permutation([lane for lane in range(64) if lane % 4 < 3])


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
        width, self._height = file.size
        self._ready, self._changed = 0, threading.Condition()
        self._failure: Exception | None = None
        if file.mode != "RGB" or width * self._height <= _LARGE:
            self.pixels, self._ready = np.asarray(file), self._height
            return
        self.pixels = np.empty((self._height, width, 3), np.uint8)
        """Rows are valid only once `wait` has returned for them."""
        if thread_count() > 1:
            threading.Thread(target=self._decode, args=[file], name="jpegopt-decode").start()
        else:
            self._decode(file)

    def wait(self, rows: int | None = None) -> np.ndarray:
        """Return the pixels when so many rows are ready, or by default all of them."""
        wanted = self._height if rows is None else min(rows, self._height)
        with self._changed:
            self._changed.wait_for(lambda: self._ready >= wanted or self._failure)
        if self._failure:
            raise self._failure
        return self.pixels

    def _decode(self, file: _WatchedJpeg) -> None:
        try:
            # Pillow holds RGB in four bytes, and sets the fourth as it writes a pixel.
            padded = np.zeros((self._height, file.width, 4), np.uint8)
            file.im = Image.frombuffer("RGBX", file.size, padded, "raw", "RGBX", 0, 1).im
            marks = padded[:, -1, 3]
            file.between_reads = lambda: self._publish(padded, int(np.count_nonzero(marks)))
            file.load()
            self._publish(padded, self._height)
        except Exception as error:  # It is raised again on the threads that wait.
            with self._changed:
                self._failure = error
                self._changed.notify_all()

    def _publish(self, padded: np.ndarray, rows: int) -> None:
        _drop_padding(padded[self._ready : rows].ravel(), self.pixels[self._ready : rows].ravel())
        with self._changed:
            self._ready = rows
            self._changed.notify_all()


def decode(data: bytes) -> np.ndarray:
    return Decoding(data).wait()


@kernel
def _drop_padding(padded: np.ndarray, samples: np.ndarray) -> None:
    whole = len(padded) // 64
    for group in range(whole):
        store(samples, 48 * group, _without_padding(load(padded, 64 * group, 64)))
    for at in range(48 * whole, len(samples)):
        samples[at] = padded[at + at // 3]
