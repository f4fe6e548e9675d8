"""Skipping what is already done."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from jpegopt.batch import engine
from jpegopt.batch.plan import result_cache
from jpegopt.system.files import cache_root


@pytest.fixture
def again(batch, write_photo):
    """After a first run over two files, runs once more and gives their statuses."""
    write_photo("in/a.bmp"), write_photo("in/b.bmp")
    batch("in", "out")
    return lambda **options: [each.status for each in batch("in", "out", **options)]


def flip_a_byte_keeping_size_and_date(name):
    path = Path(name)
    status, data = path.stat(), bytearray(path.read_bytes())
    data[-10] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_a_skipped_file_keeps_its_figures(batch, write_photo):
    write_photo("a.png")
    (first,), (second,) = batch("a.png"), batch("a.png")
    assert second.status == "skipped"
    for figure in ("output", "bytes_in", "bytes_out", "psnr", "energy_mj"):
        assert getattr(second, figure) == getattr(first, figure)


def test_new_dates_alone_are_no_change(again):
    for name in ("in/a.bmp", "out/b.jpg"):
        os.utime(name, (1, 1))
    assert again() == ["skipped", "skipped"]


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (flip_a_byte_keeping_size_and_date, "in/b.bmp"),
        (flip_a_byte_keeping_size_and_date, "out/b.jpg"),
        (os.remove, "out/b.jpg"),
    ],
)
def test_only_the_changed_file_is_redone(again, change, name):
    change(name)
    assert again() == ["skipped", "compressed"]
    assert again() == ["skipped", "skipped"]


@pytest.mark.parametrize("options", [{"psnr": 34}, {"force": True}, {"energy": "wifi"}])
def test_other_options_redo_everything(again, options):
    assert again(**options) == ["compressed", "compressed"]


def test_another_version_redoes_everything(again, monkeypatch):
    monkeypatch.setattr(result_cache, "engine_digest", lambda: "99")
    assert again() == ["compressed", "compressed"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"not a database" * 500,
        lambda data: data[: len(data) // 2],
        lambda data: data[:100] + bytes(len(data) - 100),
        lambda data: data.replace(b'"bytes_out"', b'"bytes_\xffut"'),
        lambda data: data.replace(b"checksum", b"check\xff)m"),
    ],
)
def test_a_damaged_result_cache_is_rebuilt(again, damage):
    path = cache_root() / "finished.sqlite"
    path.write_bytes(damage(path.read_bytes()))
    assert again() == ["compressed", "compressed"]
    assert again() == ["skipped", "skipped"]


def test_rows_with_the_first_release_s_field_names_are_read(batch, write_photo):
    write_photo("in/a.bmp")
    Path("in/notes.txt").write_text("not an image")
    batch("in", "out", max_edge=16)
    with closing(sqlite3.connect(cache_root() / "finished.sqlite")) as database, database:
        for key, text in database.execute("SELECT files, entry FROM finished").fetchall():
            row = json.loads(text)
            for fields in row[1]:
                del fields["drops_ai_label"]
                for name in ("is_image", "is_resized"):
                    fields[f"_{name}"] = fields.pop(name)
            old = json.dumps(row).encode()
            values = key, old, result_cache.digest(old)
            database.execute("REPLACE INTO finished VALUES (?, ?, ?)", values)
    image, notes = batch("in", "out", max_edge=16)
    assert (image.status, image.is_resized, image.is_image) == ("skipped", True, True)
    assert not notes.is_image


def test_work_goes_on_without_a_writable_cache(again, monkeypatch):
    monkeypatch.setenv("JPEGOPT_CACHE", str(Path("in/a.bmp/below a file").absolute()))
    assert again() == again() == ["compressed", "compressed"]


def test_simultaneous_runs_lose_no_entries(batch, write_photo):
    folders = [f"in{number}" for number in range(4)]
    for folder in folders:
        for number in range(5):
            write_photo(f"{folder}/{number}.png", size=(16, 16))
    with ThreadPoolExecutor(len(folders)) as pool:
        list(pool.map(batch, folders))
    assert [each.status for each in batch(folders)] == ["skipped"] * 20


def test_a_finished_folder_needs_neither_llvm_nor_a_worker(again):
    Path("in/notes.txt").write_text("not an image")
    script = (
        "import subprocess, sys, jpegopt; subprocess.Popen = None;"
        "outcomes = jpegopt.compress_files('in', 'out', psnr=33, effort='fast');"
        "print({each.status for each in outcomes}, 'llvmlite' in sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True) == "{'skipped'} False\n"
    )


def test_the_engine_is_known_by_its_code_and_weights(tmp_path, monkeypatch):
    copy = shutil.copytree(Path(engine.__file__).parents[1], tmp_path / "jpegopt")
    digests = [engine.engine_digest()]
    monkeypatch.setattr(engine, "_PACKAGE", copy)
    assert engine.engine_digest.__wrapped__() == digests[0]
    for name in ("codec/trellis.py", "weighting/perceptual.npz", "source/developing.py"):
        (copy / name).write_bytes((copy / name).read_bytes() + b"#")
        digests.append(engine.engine_digest.__wrapped__())
    assert len(set(digests)) == 4
