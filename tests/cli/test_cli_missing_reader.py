"""A JPEG XL file is an image, even where the extra that reads it is not installed."""

import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def folder(command, monkeypatch):
    Path("in").mkdir()
    Path("in/a.jxl").write_bytes(imagecodecs.jpegxl_encode(np.zeros((13, 17, 3), np.uint8)))
    monkeypatch.setitem(sys.modules, "pyjpegxl", None)


def test_compress_names_the_file_and_the_extra(command):
    run = command("compress in -o out")
    assert run.status == 0
    assert "a.jxl: reading JPEG XL needs an extra" in run.errors
    assert "non-image" not in run.errors


def test_check_counts_its_bytes(command):
    run = command("check in --max-total 10")
    assert run.status == 1
    assert "over the limit" in run.errors
