"""The boxes of ISO/IEC 14496-12, of which AVIF, HEIC and JPEG XL files are made."""

import struct
from collections.abc import Iterator


def read_boxes(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    """The type and content of each whole box."""
    while len(data) >= 8:
        (size, kind), header = struct.unpack_from(">I4s", data), 8
        if size == 1:
            size, header = int.from_bytes(data[8:16]), 16
        size = size or len(data)
        if not header <= size <= len(data):
            return
        yield kind, data[header:size]
        data = data[size:]
