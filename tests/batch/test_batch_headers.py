"""What a batch learns of a file without decoding it."""

import subprocess
import sys

from PIL import ExifTags, Image

from jpegopt.batch.discover.headers import read_header
from jpegopt.batch.discover.inputs import find_inputs

_PRINT_SIZES = """
from jpegopt.batch.discover.headers import read_header
from jpegopt.batch.discover.inputs import find_inputs

for entry in find_inputs(["in"]):
    print(entry.path.name, *read_header(entry).size)
"""


def test_sizes_are_read_in_a_process_that_has_opened_no_image(write_photo):
    suffixes = "avif", "bmp", "gif", "jpg", "png", "ppm", "tif", "webp"
    names = [write_photo(f"in/a.{suffix}", (17, 13), **_saving(suffix)).name for suffix in suffixes]
    # Writing the files has loaded Pillow's plugins into this process.
    printed = subprocess.check_output([sys.executable, "-c", _PRINT_SIZES], text=True)
    assert printed.splitlines() == [f"{name} 17 13" for name in names]


def test_a_turned_jpeg_has_the_size_that_a_browser_shows(write_photo):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    write_photo("in/a.jpg", (17, 13), exif=exif)
    (entry,) = find_inputs(["in"])
    assert read_header(entry).size == (13, 17)


def _saving(suffix):
    """Pillow takes a TIFF's `quality` only with JPEG compression."""
    return {"compression": "jpeg"} if suffix == "tif" else {}
