"""Widths, names, manifests, mirrors and the choice of what to convert."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import jpegopt
from jpegopt.batch.settings.names import Naming, checked_pattern
from jpegopt.source.markers import JpegFile


def below(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def write(name, text="text"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def logo(name, colour):
    image = Image.new("RGBA", (32, 32))
    image.paste(colour, (8, 8, 24, 24))
    image.save(name)


def test_each_width_is_the_file_that_a_single_resize_gives(batch, write_photo):
    source = write_photo("in/a.png")
    outcomes = batch("in", "out", widths=[500, 16, 32, 900])
    assert [(each.width, each.height) for each in outcomes] == [(16, 12), (32, 24), (64, 48)]
    assert below("out") == {
        f"a-{width}w.jpg": jpegopt.compress(source, psnr=33, effort="fast", max_edge=width).data
        for width in (16, 32, 64)
    }


def test_a_source_is_decoded_once_for_all_widths_and_the_report(batch, write_photo, monkeypatch):
    data = write_photo("a.jpg").read_bytes()
    decoded, decode = [], JpegFile.decode
    monkeypatch.setattr(JpegFile, "decode", lambda file: decoded.append(file.data) or decode(file))
    assert len(batch("a.jpg", "out/", widths="16,32,64", report="report.html")) == 3
    assert decoded.count(data) == 1


def test_a_rerun_redoes_only_what_changed(batch, write_photo):
    write_photo("in/a.png"), write_photo("in/b.png")
    options = {"widths": [16, 32], "name": "{stem}.{hash}.jpg", "manifest": "m.json"}
    first = batch("in", "out", **options)
    manifest = Path("m.json").stat()
    for outcome in first:
        digest = hashlib.sha256(Path(outcome.output).read_bytes()).hexdigest()
        assert outcome.output.endswith(f".{digest[:10]}.jpg")
    Path(first[3].output).unlink()
    second = batch("in", "out", **options)
    assert [each.status for each in second] == ["skipped"] * 2 + ["compressed"] * 2
    assert [each.output for each in second] == [each.output for each in first]
    assert Path("m.json").stat().st_mtime_ns == manifest.st_mtime_ns


def test_outputs_beside_their_sources_never_become_sources(batch, write_photo):
    write_photo("in/a.png")
    for widths in ([16], [32], [16, 32], [16, 32]):
        batch("in", widths=widths, manifest="in/m.json", report="in/r.html")
    assert sorted(below("in")) == ["a-16w.jpg", "a-32w.jpg", "a.png", "m.json", "r.html"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_budget_covers_every_width_and_the_copied_images(batch, write_photo, jobs):
    write_photo("in/a.jpg", (96, 72)), write_photo("in/b.jpg", (96, 72))
    copied = write_photo("in/c.png", (24, 24)).stat().st_size
    write("in/index.html", "x" * 10_000)
    options = {"widths": [48, 96], "mirror": True, "max_total": 4000 + copied, "psnr": 45}
    outcomes = batch("in", "out", **options, jobs=jobs)
    total = sum(len(data) for name, data in below("out").items() if name.endswith(".jpg"))
    assert 3600 < total <= 4000
    scores = [each.psnr for each in outcomes if each.psnr]
    assert len(scores) == 4
    assert max(scores) - min(scores) < 2
    assert {each.status for each in batch("in", "out", **options)} == {"skipped"}


def test_a_budget_that_cannot_be_met_copies_nothing(batch, write_photo):
    write_photo("in/a.jpg"), write("in/index.html")
    with pytest.raises(jpegopt.GoalError):
        batch("in", "out", mirror=True, max_total=50)
    assert not Path("out").exists()


@given(
    st.lists(st.sampled_from(["{stem}", "{suffix}", ".", "/", "\\", "C:", "a"]), max_size=6),
    st.sampled_from(["a.png", "...png", "..png", "a", "{width}.png"]),
)
def test_no_name_leaves_the_output_folder(pieces, source):
    try:
        pattern = checked_pattern("".join(pieces) + "x.jpg")
        path = Naming(pattern, Path("/site/out"), Path(source)).path(1, 1)
    except jpegopt.OptionError:
        return
    assert Path(os.path.normpath(path)).is_relative_to("/site/out")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"name": "../{stem}.jpg"}, "inside the output folder"),
        ({"name": "{steam}.jpg"}, "did you mean 'stem'"),
        ({"name": "{stem.jpg"}, "unmatched brace"),
        ({"name": "{stem}.png"}, "end in .jpg"),
        ({"name": "{stem}.jpg", "widths": [1, 2]}, "needs {width}"),
        ({"widths": "400,wide"}, "like 400,800"),
        ({"widths": [0]}, "like 400,800"),
        ({"widths": [9], "output": None, "in_place": True}, "in-place"),
        ({"widths": [8, 9], "output": "b.jpg"}, "give a folder"),
        ({"mirror": True, "output": None}, "give a folder"),
        ({"report": "a.jpg"}, "ends in .html"),
        ({"manifest": "a.jpg"}, "ends in .json"),
        ({"exclude": [3]}, "glob"),
    ],
)
def test_wrong_usage_writes_nothing(batch, write_photo, files_now, options, cause):
    write_photo("a.jpg")
    before = files_now()
    with pytest.raises(jpegopt.OptionError, match=cause):
        batch("a.jpg", **{"output": "out/"} | options)
    assert files_now() == before


@pytest.mark.parametrize("widths", [None, [16, 32]])
def test_a_clash_suggests_a_name_that_mends_it(batch, write_photo, widths):
    write_photo("in/a.png"), write_photo("in/a.jpg")
    with pytest.raises(jpegopt.OutputError, match="--name") as clash:
        batch("in", "out", widths=widths)
    assert not Path("out").exists()
    outcomes = batch("in", "out", widths=widths, name=str(clash.value).split("'")[1])
    assert len(below("out")) == len(outcomes) == 2 * len(widths or [0])


def test_a_name_that_is_known_only_afterwards_spares_the_inputs(batch, write_photo):
    write_photo("in/a.png")
    mine = write_photo("in/a-64w.jpg").read_bytes()
    outcomes = {each.input: each for each in batch("in", widths=[16, 900])}
    assert "would overwrite the input" in outcomes[str(Path("in/a.png"))].message
    assert Path("in/a-64w.jpg").read_bytes() == mine
    assert not Path("in/a-16w.jpg").exists()


@pytest.mark.parametrize("manifest", ["in/manifest.json", "out/manifest.json"])
def test_a_manifest_does_not_take_the_place_of_the_sites_own(batch, manifest):
    write("in/manifest.json", "{}")
    with pytest.raises(jpegopt.OutputError, match="the manifest"):
        batch("in", "out", mirror=True, manifest=manifest)
    assert Path("in/manifest.json").read_text() == "{}"


def test_a_mirror_holds_everything_but_history_and_what_is_excluded(batch, write_photo):
    write_photo("in/a.jpg"), write_photo("in/b.png"), write_photo("in/b.jfif", format="JPEG")
    write_photo("in/node_modules/x/c.jpg"), write_photo("in/a.min.jpg"), write_photo("else/d.jpg")
    for name in ("index.html", ".well-known/key", "run.sh", ".git/config", "drafts/x"):
        write(f"in/{name}")
    Path("in/run.sh").chmod(0o755)
    expected = {**below("in"), "linked/d.jpg": Path("else/d.jpg").read_bytes()}
    del expected[".git/config"], expected["drafts/x"]
    Path("in/linked").symlink_to("../else")
    Path("in/loop").symlink_to(".")

    batch("in", "in/out", mirror=True, exclude="drafts/")
    made = below("in/out")
    for name in ("a.jpg", "b.jfif"):
        assert len(made.pop(name)) < len(expected.pop(name))
    assert made == expected
    assert os.access("in/out/run.sh", os.X_OK)

    write("in/index.html", "new")
    again = batch("in", "in/out", mirror=True, exclude="drafts/")
    assert [each.output for each in again if each.status != "skipped"] == ["in/out/index.html"]


def test_a_mirror_copies_what_cannot_become_a_jpeg(batch, write_photo):
    write_photo("in/a.png"), write_photo("in/button.9.png"), logo("in/logo.png", "white")
    Path("in/cut.jpg").write_bytes(write_photo("whole.jpg").read_bytes()[:900])
    outcomes = batch("in", "out", mirror=True, convert="always")
    assert [each.status for each in outcomes] == ["compressed", "copied", "failed", "copied"]
    made, sources = below("out"), below("in")
    assert made.pop("a.jpg") != sources.pop("a.png")
    assert made == sources


@pytest.mark.parametrize("max_total", [None, "1MB"])
def test_suitable_means_opaque_and_smaller_as_a_jpeg(batch, write_photo, max_total):
    photo = write_photo("in/photo.png")
    logo("in/red.png", "red"), logo("in/white.png", "white")
    Image.new("P", (64, 64)).save("in/flat.png")
    goal = {"psnr": None, "metric": "psnr"} if max_total else {}
    outcomes = batch("in", "out", convert="suitable", max_total=max_total, **goal)
    assert [each.status for each in outcomes] == ["skipped", "compressed", "skipped", "skipped"]
    assert list(below("out")) == ["photo.jpg"]
    assert outcomes[1].bytes_out < photo.stat().st_size


def test_lossless_skips_other_formats_unless_they_are_named(batch, write_photo):
    write_photo("in/a.jpg"), write_photo("in/b.png")
    lossless = {"lossless": True, "psnr": None}
    assert [each.status for each in batch("in", "out", **lossless)] == ["compressed", "skipped"]
    assert batch("in/b.png", "out", **lossless)[0].status == "failed"


SETTINGS = """
widths = [16, 32]
fit = "30x30"
mirror = true
manifest = "out/m.json"
report = "r.html"

[[rules]]
match = "faces/"
cover = [20, 20]
widths = []
convert = "always"
name = "small/{stem}-{height}.jpg"
"""


def test_settings_can_describe_a_whole_build(batch, write_photo):
    write_photo("in/a.jpg"), write_photo("in/faces/b.png"), write("in/index.html")
    write("jpegopt.toml", SETTINGS)
    batch("in", "out")
    made = below("out")
    assert set(made) == {"a-16w.jpg", "a-30w.jpg", "faces/small/b-20.jpg", "index.html", "m.json"}
    assert json.loads(made["m.json"])["images"]["in/a.jpg"]["outputs"][0] == {
        "path": "a-16w.jpg",
        "url": "a-16w.jpg",
        "width": 16,
        "height": 12,
        "bytes": len(made["a-16w.jpg"]),
    }
    assert Path("r.html").exists()
    # One file is only a part of the build, so it leaves the manifest alone.
    notices = []
    batch("in/a.jpg", "one.jpg", on_notice=notices.append)
    assert below("out") == made
    assert "--widths has no effect when the output is one file" in notices


def test_settings_cannot_write_outside_their_folder(batch, write_photo):
    write_photo("in/a.jpg"), write("in/jpegopt.toml", 'manifest = "../package.json"')
    with pytest.raises(jpegopt.InputError, match="in or below"):
        batch("in", "out")


def test_equal_files_may_share_a_hashed_name(batch, write_photo):
    shutil.copy(write_photo("in/a.png"), "in/b.png")
    one, other = batch("in", "out", name="{hash}.jpg")
    assert one.output == other.output
    assert len(below("out")) == 1
