"""`front`, `export`, `measure` and `gui`."""

import csv
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from PIL import Image

import jpegopt

FRONT = "front a.png --metric psnr --effort fast"


@pytest.fixture
def points(command, write_photo):
    write_photo("a.png")
    assert command(f"{FRONT} -o front.json").status == 0
    return json.loads(Path("front.json").read_text())["points"]


def test_the_table_json_and_csv_agree(command, points):
    sizes = [point["bytes"] for point in points]
    _, *rows = command(f"{FRONT} -o front.csv --plot front.svg").data.decode().splitlines()
    assert [int(row.split()[1].replace(",", "")) for row in rows] == sizes
    assert sum(row.endswith("knee") for row in rows) == 1
    saved = csv.DictReader(Path("front.csv").read_text().splitlines())
    assert [int(row["bytes"]) for row in saved] == sizes
    assert json.loads(command(f"{FRONT} -o -").data)["points"] == points
    assert "<svg" in Path("front.svg").read_text()


def test_export_writes_what_a_point_promised(command, points, plain_psnr):
    assert command("export front.json --pick 3 -o b.jpg --tables b.txt").status == 0
    assert Path("b.jpg").stat().st_size == points[3]["bytes"]
    assert plain_psnr("a.png", "b.jpg") == pytest.approx(points[3]["psnr"], abs=0.01)
    steps = [int(word) for word in Path("b.txt").read_text().split() if word.isdigit()]
    assert steps[:64] == list(Image.open("b.jpg").quantization[0])
    good_enough = [point["bytes"] for point in points if point["psnr"] >= 35]
    exported = command("export front.json --psnr 35 -o -").data
    assert len(exported) <= min(good_enough)
    assert 35 <= plain_psnr("a.png", exported) < 35.1


def test_export_meets_a_goal_beyond_the_last_point(command, points, plain_psnr):
    goal = points[0]["bytes"] - 5
    assert len(command(f"export front.json --max-size {goal} -o -").data) <= goal


@pytest.mark.usefixtures("points")
def test_export_finds_a_moved_source_and_notices_a_changed_one(command, write_photo):
    Path("a.png").rename("moved.png")
    write_photo("a.png", grain=9)
    assert command("export front.json --pick knee -o b.jpg").status == 1
    assert not Path("b.jpg").exists()
    assert command("export front.json --pick knee -o b.jpg --source moved.png").status == 0


@pytest.mark.usefixtures("points")
@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("export front.json -o b.jpg", 2),
        ("export front.json -o b.jpg --pick knee --psnr 30", 2),
        ("export front.json -o b.jpg --pick best", 2),
        ("export front.json -o b.jpg --pick 999", 2),
        ("export front.json -o a.png --pick 0", 2),
        ("export front.json -o b.jpg --pick 0 --tables front.json", 2),
        ("export front.json -o b.jpg --pick 0 --tables -", 2),
        ("export front.json -o b.jpg --max-size 10", 1),
        ("export a.png -o b.jpg --pick 0", 1),
        ("front a.png -o front.xlsx", 2),
        ("front a.png --plot a.png", 2),
        ("front gone.png", 1),
        ("measure a.png gone.jpg", 1),
    ],
)
def test_refusals_are_one_line_and_write_nothing(command, files_now, words, status):
    before = files_now()
    run = command(words)
    assert (run.status, len(run.errors.splitlines())) == (status, 1)
    assert files_now() == before


def test_measure(command, write_photo, plain_psnr):
    Image.open(write_photo("a.png")).save("b.jpg", quality=50)
    (record,) = command("measure a.png b.jpg --json").records
    assert list(record) == ["bytes", "psnr", "ssimulacra2", "ssim"]
    assert record["bytes"] == Path("b.jpg").stat().st_size
    assert record["psnr"] == pytest.approx(plain_psnr("a.png", "b.jpg"), abs=1e-3)
    assert f"{record['ssimulacra2']:.2f}" in command("measure a.png b.jpg").data.decode()
    assert command("measure b.jpg b.jpg --json").records[0]["psnr"] == 100


def test_gui_passes_on_images_status_and_errors(command, monkeypatch):
    def main(images):
        if not images:
            raise jpegopt.JpegoptError("no display")
        return 7 if images == [Path("a.png"), Path("b.png")] else 0

    monkeypatch.setitem(sys.modules, "jpegopt_gui", SimpleNamespace(main=main))
    assert command("gui a.png b.png").status == 7
    assert command("gui") == (1, b"", "error: no display\n")
