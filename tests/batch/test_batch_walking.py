"""Which files a folder or a wildcard stands for."""

import os
import stat
import sys
from pathlib import Path

import pytest

from jpegopt.batch.discover.inputs import Input, find_inputs

OWNED = [
    *("Photos Library.photoslibrary", "Tool.app", "$Recycle.Bin", "node_modules", "@eaDir"),
    *("Catalog Previews.lrdata", "System Volume Information", "env"),
]


@pytest.fixture
def found(workspace):
    return lambda *places: [
        entry.path.as_posix() for entry in find_inputs(places) if isinstance(entry, Input)
    ]


def touch(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()


def test_brackets_in_a_folders_name_rewrite_no_other_folder(batch, write_photo, files_now):
    write_photo("Trip [2024]/a.jpg"), write_photo("Trip 2/b.jpg")
    before = files_now()
    batch("Trip [2024]/*.jpg", in_place=True)
    assert [name for name in before if before[name] != files_now()[name]] == ["Trip [2024]/a.jpg"]
    (outcome,) = batch("Trip [2024]/*.jpg", "out")
    assert Path(outcome.output) == Path("out/a.jpg")


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("*/Trip [2024]/*.jpg", ["x/Trip [2024]/a.jpg"]),
        ("**/Trip [2024]/**", ["x/Trip [2024]/a.jpg"]),
        ("x/Trip [2024]/b.jpg", []),
        ("*/c[1].jpg", ["x/c[1].jpg"]),
        ("*/Trip [0-9]/?.jpg", ["x/Trip 2/b.jpg", "y/Trip 4/b.jpg"]),
    ],
)
def test_a_part_that_exists_is_literal_wherever_it_stands(found, pattern, names):
    touch("x/Trip [2024]/a.jpg", "x/Trip 2/b.jpg", "y/Trip 4/b.jpg", "x/c[1].jpg", "x/c1.jpg")
    assert found(pattern) == names
    assert found(Path(pattern).absolute()) == [Path(name).absolute().as_posix() for name in names]


@pytest.mark.parametrize(
    ("glob", "left"),
    [
        ('"Trip [2024]/"', ["Trip 2/b.png"]),
        ('["*.png", "!Trip [2024]/*.png"]', ["Trip [2024]/a.png"]),
        ('"Trip [0-9]/"', ["Trip [2024]/a.png"]),
    ],
)
def test_a_part_that_exists_is_literal_in_the_settings_too(batch, write_photo, glob, left):
    write_photo("Trip [2024]/a.png"), write_photo("Trip 2/b.png")
    Path("jpegopt.toml").write_text(f"exclude = {glob}")
    assert [each.input for each in batch(".", dry_run=True) if each.output] == [
        *map(str, map(Path, left))
    ]


@pytest.mark.parametrize("place", ["home", "home/**/*.jpg", "home/**", "home/*/*/*.jpg", "home/*"])
def test_folders_that_programs_own_are_passed_over_with_a_note(found, place):
    touch(*(f"home/{name}/deep/a.jpg" for name in [*OWNED, "mine"]), "home/env/pyvenv.cfg")
    assert found(place) == ["home/mine/deep/a.jpg"]
    notes = [entry for entry in find_inputs([place]) if not isinstance(entry, Input)]
    assert sorted(Path(note.input).name for note in notes) == sorted(OWNED)
    assert all(note.status == "skipped" and "name it" in note.message for note in notes)


@pytest.mark.parametrize(
    "places",
    [
        ["home/Tool.app"],
        ["home/Tool.app/*/*.jpg"],
        ["home/*.app"],
        ["**/Tool.app/**/*.jpg"],
        ["home", "home/Tool.app"],
    ],
)
def test_a_folder_that_is_named_is_entered_without_a_note(workspace, places):
    touch("home/Tool.app/deep/a.jpg")
    assert [entry.path for entry in find_inputs(places)] == [Path("home/Tool.app/deep/a.jpg")]


def test_a_folder_that_the_settings_exclude_needs_no_note(batch):
    touch("site/node_modules/a.jpg")
    Path("jpegopt.toml").write_text('exclude = "node_modules/"')
    assert batch("site") == []


@pytest.mark.parametrize(
    "marks",
    [
        {"st_file_attributes": stat.FILE_ATTRIBUTE_HIDDEN},
        {"st_reparse_tag": 0xA0000003},
        {"st_flags": stat.UF_HIDDEN},
    ],
    ids=["hidden on Windows", "a junction", "hidden on macOS"],
)
def test_what_other_systems_mark_is_passed_over(found, monkeypatch, marks):
    """A simulation: `lstat` gains the fields that it has there."""

    class Marked:
        def __init__(self, status):
            self.__dict__.update(marks, st_mode=status.st_mode)

    def lstat(path, real=os.lstat):
        return Marked(real(path)) if Path(path).stem == "marked" else real(path)

    is_junction = "st_reparse_tag" in marks
    touch("in/a.jpg", "in/marked/b.jpg", *([] if is_junction else ["in/marked.jpg"]))
    monkeypatch.setattr(os, "lstat", lstat)
    assert found("in") == found("in/**/*.jpg") == found("in/*") == ["in/a.jpg"]
    assert found("in/marked") == found("in/marked/*.jpg") == ["in/marked/b.jpg"]


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_wildcard_follows_no_link_to_a_folder(found):
    touch("in/a.jpg", "elsewhere/b.jpg")
    Path("in/link").symlink_to("../elsewhere")
    Path("in/loop").symlink_to(".")
    assert found("in/**/*.jpg") == ["in/a.jpg"]
    assert found("in/link/*.jpg") == ["in/link/b.jpg"]


def test_a_nine_patch_is_converted_only_if_it_is_named(batch, write_photo):
    write_photo("res/button.9.png"), write_photo("res/hero.png")
    for place in ("res", "res/*.png"):
        patch, hero = batch(place, "out", dry_run=True)
        assert (patch.status, hero.status) == ("skipped", "compressed")
        assert "nine-patch" in patch.message
    assert batch(["res", "res/button.9.png"], "out")[0].status == "compressed"
