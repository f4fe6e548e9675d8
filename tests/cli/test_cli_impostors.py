"""Files in a folder that are not what their names say, and camera raws."""

import io
from pathlib import Path

import numpy as np
import pytest
import tifffile
from source.makers import PHOTO, saved
from source.phones import packet

POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:abab\nsize 2400000\n"


def sensor_data(behind_a_preview):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        if behind_a_preview:
            writer.write(PHOTO, subifds=1)
        writer.write(np.zeros((48, 64), np.uint16), photometric="cfa")
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.bin", sensor_data(behind_a_preview=False)),
        ("a.tif", sensor_data(behind_a_preview=True)),
        ("a.IIQ", saved(PHOTO, "TIFF")),
        ("a.cr3", b"\0\0\0\x18ftypcrx " + bytes(99)),
        ("a.jpg", b"FUJIFILMCCD-RAW 0201" + bytes(99)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_raw_is_skipped_as_one(command, workspace, name, data):
    Path(name).write_bytes(data)
    ended = command("compress . -o out")
    assert ended.status == 0
    assert f"skipped {name}: it is a camera raw file" in ended.errors


@pytest.mark.parametrize(
    "words", ["compress . -o out --mirror", "compress . --in-place", "check . --max-size 1MB"]
)
@pytest.mark.parametrize(
    ("data", "cause"),
    [(POINTER, "a Git LFS pointer"), (b"<html>404", "a web page"), (b"text", "not an image")],
)
def test_a_file_that_is_only_named_like_an_image_fails(command, workspace, words, data, cause):
    Path("notes.txt").write_bytes(data)
    assert command(words).status == 0
    Path("hero.JPG").write_bytes(data)
    ended = command(words)
    assert ended.status == 1
    assert f"error: hero.JPG: it is {cause}" in ended.errors


@pytest.mark.parametrize(
    ("source", "flags", "times"),
    [
        ("trainedAlgorithmicMedia", "", 1),
        ("digitalCapture", "", 0),
        ("algorithmicMedia", "--metadata none", 0),
    ],
)
def test_the_default_says_once_that_it_drops_an_ai_label(
    command, write_photo, source, flags, times
):
    label = packet(
        'xmlns:e="http://iptc.org/std/Iptc4xmpExt/2008-02-29/"',
        f'<e:DigitalSourceType rdf:resource="http://cv.iptc.org/newscodes/digitalsourcetype/{source}"/>',
    )
    write_photo("in/a.jpg", xmp=label), write_photo("in/b.jpg", xmp=label)
    errors = command(f"compress in -o out --psnr 30 --jobs 1 {flags}").errors
    assert errors.count("label of a generated picture was dropped from 2 files") == times
