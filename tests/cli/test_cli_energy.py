"""Energy and shrinking on the command line."""

from pathlib import Path

import pytest
from PIL import Image

from jpegopt.energy import load_profile
from jpegopt.fronts import sweep

QUICK = "--effort fast --metric psnr"


@pytest.mark.parametrize("flag", ["--minimise", "--minimize"])
def test_a_slow_link_gets_progressive_scans(command, write_photo, flag):
    write_photo("a.png", (256, 192))
    Path("slow.toml").write_text("throughput_mbit_s = 0.1\nradio_base_mw = 1000")
    finished = command(f"compress a.png --psnr 36 --energy slow.toml {flag} energy")
    assert "progressive" in Image.open("a.min.jpg").info
    assert "less per view, or " in finished.errors
    assert "% of a phone battery per thousand views" in finished.errors


def test_options_that_minimising_energy_overrules_get_a_note(command, write_photo):
    write_photo("a.png")
    errors = command("compress a.png --minimise energy --no-progressive --psnr 30").errors
    assert "--no-progressive has no effect with --minimise energy" in errors


def test_a_flag_turns_off_the_settings_shrinking(command, write_photo):
    write_photo("a.png", (256, 192))
    Path("jpegopt.toml").write_text('shrink = true\nmax_size = "800"')
    assert command(f"compress a.png --json {QUICK}").records[0]["width"] < 256
    assert command(f"compress a.png --json --no-shrink {QUICK}").records[0]["width"] == 256


def test_check_estimates_each_file_by_its_own_layout(command, write_photo):
    size = write_photo("in/baseline.jpg", subsampling=2).stat().st_size
    write_photo("in/progressive.jpg", subsampling=0, progressive=True)
    limit = 1.01 * load_profile("bundled").millijoules(size, 64, 48, "420", False)
    finished = command(f"check in --energy bundled --max-energy {limit}")
    assert finished.status == 1
    assert "progressive.jpg: an estimated" in finished.errors
    assert "baseline.jpg" not in finished.errors
    Path("jpegopt.toml").write_text(f'energy = "bundled"\nmax_energy = "{limit} mJ"')
    assert command("check in/baseline.jpg").status == 0
    assert command("check in/baseline.jpg --energy lte").status == 1
    Path("in/cut.jpg").write_bytes(Path("in/baseline.jpg").read_bytes()[:30])
    assert "cut.jpg: " in command("check in/cut.jpg").errors
    assert command("check in --max-energy 0").status == 2


def test_export_meets_an_energy_ceiling_on_any_front(command, write_photo, monkeypatch):
    monkeypatch.setattr(sweep, "POINTS", 5)
    write_photo("a.png", (128, 96))
    for flags in ("", "--minimise energy --shrink"):
        table = command(f"front a.png -o front.json {QUICK} {flags}").data.decode()
        assert ("128x96" in table) == bool(flags)
        assert command("export front.json --max-energy 3 -o out.jpg").status == 0
        # Under LTE, a byte costs 1.45 µJ to receive, and decoding adds a little.
        assert 1800 < Path("out.jpg").stat().st_size < 3 / 1.446e-3
        picked = command("export front.json --pick 0 -o out.jpg").errors
        assert ("mJ a view" in picked) == bool(flags)
