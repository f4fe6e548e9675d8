"""Settings files, judged by the files that come out."""

from pathlib import Path

import pytest
from PIL import Image

import jpegopt

SETTINGS = """\
format_version = 1
psnr = 31
effort = "fast"
exclude = "drafts/"

[[rules]]
match = ["icons/*", "*.BMP"]
psnr = 38

[[rules]]
match = './in\\small/**'
max-edge = 32
max_size = "1.5 KB"
"""


def run(*arguments, **options):
    return jpegopt.compress_files(*arguments, jobs=1, **options)


def expected(source, **options):
    return jpegopt.compress(source, effort="fast", **options).data


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_rules_apply_in_turn(write_photo, encoding, newline):
    Path("jpegopt.toml").write_text(SETTINGS, encoding, newline=newline)
    for name in ("in/a.png", "in/b.bmp", "in/small/c.bmp", "in/icons/d.png", "in/drafts/e.png"):
        write_photo(name)
    made = {Path(each.input).name: Path(each.output).read_bytes() for each in run("in", "out")}
    assert made == {
        "a.png": expected("in/a.png", psnr=31),
        "b.bmp": expected("in/b.bmp", psnr=38),
        "c.bmp": expected("in/small/c.bmp", psnr=38, max_edge=32, max_size=1500),
        "d.png": expected("in/icons/d.png", psnr=31),
    }


@pytest.mark.parametrize("goal", ["ssimulacra2 = 90", "lossless = true", "weights = [1, 1]"])
def test_a_goal_flag_replaces_another_goal_in_the_settings(write_photo, goal):
    Path("jpegopt.toml").write_text(f'{goal}\nprogressive = true\neffort = "fast"')
    run(write_photo("a.png"), psnr=32, progressive=False)
    assert Path("a.min.jpg").read_bytes() == expected("a.png", psnr=32)


def test_the_nearest_file_counts_and_then_the_working_folders(
    batch, write_photo, workspace, monkeypatch
):
    for name in ("app/a.png", "app/inner/b.png", "app/other/c.png", "outside/d.png"):
        write_photo(name)
    Path("app/pyproject.toml").write_text("[tool.jpegopt]\nmax_edge = 20")
    Path("app/inner/jpegopt.toml").write_text("max_edge = 30")
    Path("app/other/pyproject.toml").write_text("not even TOML, and not about us")
    monkeypatch.chdir("app")

    def widths(**options):
        outcomes = batch([".", "../outside"], workspace / "out", **options)
        return [Image.open(each.output).width for each in outcomes if each.output]

    assert widths() == [20, 30, 20, 20]
    assert widths(settings="inner/jpegopt.toml") == [30] * 4
    assert widths(settings=False) == [64] * 4


def test_a_glob_matches_however_its_accents_are_encoded(batch, write_photo):
    Path("jpegopt.toml").write_text('exclude = "caf\u00e9/"', "utf-8")
    assert batch(write_photo("cafe\u0301/a.png"))[0].status == "skipped"


def test_a_profile_is_found_beside_the_settings(batch, write_photo):
    write_photo("app/a.png")
    Path("app/jpegopt.toml").write_text('energy = "phone.toml"')
    Path("app/phone.toml").write_text("processor_mw = 0")
    assert batch("app/a.png")[0].energy_mj == 0


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("pnsr = 40", "did you mean 'psnr'"),
        ("[[rules]]\nmatch = '*'\nefort = 'max'", "rule 1: .* did you mean 'effort'"),
        ("[[rules]]\npsnr = 40", "rule 1: match must be"),
        ("[[rules]]\nmatch = '*'\nmax_total = '1MB'", "above the first rule"),
        ("[rules]\nmatch = '*'", "double brackets"),
        ("psnr = 40\nquality = 80", "different goals"),
        ("max_size = '1,5 MB'", "max_size: .* not a size"),
        ("max_size = 1\nmax-size = 2", "twice"),
        ("format_version = 2\nnovelty = 1", "format_version is 2"),
        ("psnr = ", "not valid TOML"),
        ("energy = 'ltee'", "did you mean 'lte'"),
        ("background = 'whiet'", "whiet"),
    ],
)
def test_faults_name_the_file_and_the_cause(write_photo, text, complaint):
    Path("jpegopt.toml").write_text(text)
    with pytest.raises(jpegopt.InputError, match=rf"jpegopt\.toml: .*{complaint}"):
        run(write_photo("a.png"))


def test_an_empty_name_does_not_stand_for_the_folder_of_the_settings(batch):
    Path("jpegopt.toml").write_text('manifest = "images.json"')
    Path("images.json").write_text("the last run's")
    assert [each.status for each in batch("")] == ["failed"]
    assert Path("images.json").read_text() == "the last run's"
