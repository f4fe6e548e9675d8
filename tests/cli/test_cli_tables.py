"""`tables`."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

TABLES = "tables a.png b.png --psnr 33 --evaluations 3 --jobs 1"


@pytest.fixture(autouse=True)
def photos(write_photo):
    return write_photo("a.png"), write_photo("b.png")


def test_the_files_the_table_and_the_json_agree(command):
    records = command(f"{TABLES} --json --choices all").records
    (chosen,) = (record for record in records if record["chosen"])
    keys = "chosen tables subsampling bits_per_pixel ssimulacra2 psnr libjpeg_quality savings"
    assert list(chosen) == keys.split()
    assert np.loadtxt("tables.txt", int).reshape(2, 64).tolist() == chosen["tables"]
    for record in records:
        written = np.loadtxt(f"all/tables-{record['psnr']:.2f}.txt", int)
        assert written.reshape(2, 64).tolist() == record["tables"]
    rows = command(TABLES).data.decode().splitlines()[2:]
    assert [row.split()[2] for row in rows] == [f"{record['psnr']:.2f}" for record in records]


@pytest.mark.skipif(not shutil.which("cjpeg"), reason="needs cjpeg")
@pytest.mark.parametrize("subsampling", ["420", "444"])
def test_the_advice_gives_the_same_picture_from_cjpeg_and_pillow(command, subsampling):
    advice = command(f"{TABLES} --subsampling {subsampling} -o", "my tables.txt").errors
    shell, *python = (line.strip() for line in advice.splitlines() if line.startswith("  "))
    image = Image.open("a.png")
    image.save("in.ppm")
    subprocess.run(shell, shell=True, check=True)
    Path("out.jpg").rename("cjpeg.jpg")
    exec("\n".join(python), {"numpy": np, "image": image})
    with Image.open("cjpeg.jpg") as theirs, Image.open("out.jpg") as pillows:
        tables = np.loadtxt("my tables.txt", int).reshape(2, 64).tolist()
        assert [list(table) for table in theirs.quantization.values()] == tables
        assert np.array_equal(theirs, pillows)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o b.png", "b.png: this is not a text file"),
        ("-o .", "this is a folder"),
        ("-o -", "give -o FILE"),
        ("--choices a.png", "a.png: this is a file"),
    ],
)
def test_a_wrong_output_is_refused_and_nothing_changes(command, files_now, flags, words):
    before = files_now()
    finished = command(f"{TABLES} {flags}")
    assert finished.status == 2
    assert words in finished.errors
    assert files_now() == before
