"""Energy estimates, and the files that describe a device."""

import subprocess
import sys

import pytest

from jpegopt import InputError, OptionError, find_front, load_front
from jpegopt.energy import Profile, describe_saving, load_profile

PHOTO = 768, 512, "420", False
TEXT = """format_version = 1
name = "Café kiosk"
throughput_mbit_s = 2.5
radio_base_mw = "400"
"""
KIOSK = Profile("Café kiosk", throughput_mbit_s=2.5, radio_base_mw=400)


@pytest.mark.parametrize(
    ("name", "millijoules"),
    [
        ("lte", (51.97 * 10 + 1288.04) * 0.1),
        ("Wi-Fi", (137.01 * 20 + 132.86) * 0.05),
        ("5G", (11.5 * 50 + 3059) / 50),
        ("5G-mmWave", (1.73 * 500 + 5237) / 500),
    ],
)
def test_receiving_a_megabit(name, millijoules):
    decoding = load_profile("bundled").millijoules(125_000, *PHOTO)
    assert load_profile(name).millijoules(125_000, *PHOTO) == pytest.approx(millijoules + decoding)


def test_cached_views_share_a_download_but_each_decodes(tmp_path):
    path = tmp_path / "kiosk.toml"
    path.write_text(f"{TEXT}cached_views = 3", encoding="utf-8")
    first, later = (each.millijoules(50_000, *PHOTO) for each in (KIOSK, load_profile("bundled")))
    assert 4 * load_profile(path).millijoules(50_000, *PHOTO) == pytest.approx(first + 3 * later)


def test_a_front_keeps_its_cached_views(write_photo, tmp_path):
    cached = Profile("cached", radio_base_mw=400, cached_views=3)
    find_front(write_photo("one.png"), metric="psnr", energy=cached).save(tmp_path / "front.json")
    front = load_front(tmp_path / "front.json")
    file = front.libjpeg_file(2000)
    expected = cached.millijoules(file.size, 64, 48, "420", False)
    assert file.energy_mj == pytest.approx(expected)


# A thousand views at 54 mJ are 54 J, and a battery of 15 Wh holds 54,000.
@pytest.mark.parametrize(
    ("millijoules", "words"),
    [
        (54, "saves an estimated 0.1% of a phone battery"),
        (-666, "costs an estimated 1.2% of a phone battery"),
        (0.6, "saves an estimated 0.0011% of a phone battery"),
        (0.01, "saves an estimated 0.001% of a phone battery or less"),
        (54_100, "saves an estimated 100% of a phone battery"),
        (135_000, "saves an estimated 2.5 phone batteries"),
    ],
)
def test_a_saving_in_words(millijoules, words):
    assert describe_saving(millijoules) == f"{words} per thousand views"


def test_no_saving_and_no_number():
    assert describe_saving(0) == "leaves the estimated energy unchanged"
    with pytest.raises(OptionError, match="finite number, not nan"):
        describe_saving(float("nan"))


def test_decoding_costs_more_with_samples_bytes_and_scans():
    cost = load_profile("bundled").millijoules
    by_samples = [cost(50_000, 768, 512, kind, False) for kind in ("grey", "420", "422", "444")]
    assert by_samples == sorted(set(by_samples))
    assert cost(50_000, 768, 512, "440", False) == cost(50_000, 768, 512, "422", False)
    assert cost(50_000, *PHOTO) < cost(60_000, *PHOTO) < cost(50_000, 768, 512, "420", True)


def test_a_slower_and_hungrier_processor():
    old_phone = Profile("old", processor_mw=1500, decode_slowdown=4)
    usual = load_profile("bundled").millijoules(50_000, *PHOTO)
    assert old_phone.millijoules(50_000, *PHOTO) == pytest.approx(6 * usual)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_a_profile_file_however_it_was_saved(encoding, newline, tmp_path):
    path = tmp_path / "kiosk.toml"
    path.write_text(TEXT, encoding=encoding, newline=newline)
    assert load_profile(path) == load_profile(str(path)) == KIOSK


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"processor_mW = 900", "unknown key 'processor_mW': did you mean 'processor_mw'"),
        (b"format_version = 2", "format_version is 2"),
        (b"throughput_mbit_s = 0", "must be above 0"),
        (b"processor_mw = -1", "number of 0 or more, not -1"),
        (b"processor_mw = nan", "not nan"),
        (b"processor_mw = true", "not True"),
        (b"processor_mw = '900 mW'", "not '900 mW'"),
        (b"\nthroughput_mbit_s = 2,5", "not valid TOML.*line 2"),
        ("processor_mw =\xa0900\n".encode(), r"processor_mw =\\xa0900"),
        (TEXT.encode("cp1252"), "line 2 is not UTF-8"),
        (b"cached_views = -1", "cached_views must be a plain number of 0 or more"),
        (b"", "no figures"),
    ],
)
def test_a_faulty_profile_is_refused_with_the_cause(content, cause, tmp_path):
    path = tmp_path / "device.toml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=f"device.toml: .*{cause}"):
        load_profile(path)


def test_an_unknown_name_or_missing_file():
    with pytest.raises(OptionError, match="did you mean 'bundled'"):
        load_profile("bundle")
    with pytest.raises(OptionError, match="choose from lte, wifi, bundled, 5g, 5g-mmwave"):
        load_profile("satellite")
    with pytest.raises(InputError, match=r"absent\.toml: cannot be read"):
        load_profile("absent.toml")


def test_estimates_need_no_numpy():
    script = "import sys, jpegopt.energy; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
