"""What an original has besides its pixels. macOS and Windows are simulated, on any POSIX system."""

import ctypes
import errno
import os
import platform
import stat
from pathlib import Path
from types import SimpleNamespace

import pytest
from PIL import Image

from jpegopt.system.files import remove_abandoned

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and names")


def mode_of(path):
    return stat.S_IMODE(Path(path).stat().st_mode)


@pytest.fixture
def strict_disk(monkeypatch):
    """As on Windows and its shares, a read-only file cannot be renamed, replaced or deleted."""

    def guarded(real):
        def call(*paths, **keywords):
            if any(Path(path).exists() and not mode_of(path) & stat.S_IWUSR for path in paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*paths, **keywords)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))


@pytest.mark.usefixtures("strict_disk")
def test_a_read_only_original_is_replaced_only_by_force(batch, write_photo, files_now):
    write_photo("a.jpg").chmod(0o444)
    before = files_now()
    (outcome,) = batch("a.jpg", in_place=True)
    assert outcome.status == "skipped"
    assert "read-only, so only --force" in outcome.message
    assert files_now() == before
    assert batch("a.jpg", in_place=True, force=True)[0].status == "compressed"
    assert (list(files_now()), mode_of("a.jpg")) == (["a.jpg"], 0o444)
    assert len(files_now()["a.jpg"]) < len(before["a.jpg"])


def test_a_tight_budget_does_not_override_read_only(batch, write_photo):
    locked, other = write_photo("in/a.jpg"), write_photo("in/b.jpg")
    locked.chmod(0o444)
    budget = locked.stat().st_size + other.stat().st_size // 2
    outcomes = batch("in", in_place=True, max_total=budget)
    assert [each.status for each in outcomes] == ["skipped", "compressed"]
    assert locked.stat().st_size + other.stat().st_size <= budget


@pytest.mark.usefixtures("strict_disk")
@pytest.mark.parametrize("destination", [{"in_place": True}, {"output": "old.jpg"}])
def test_a_refused_rename_leaves_all_as_it_was(
    batch, write_photo, files_now, monkeypatch, destination
):
    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Another program has it open")

    write_photo("a.jpg").chmod(0o444), write_photo("old.jpg").chmod(0o444)
    before = files_now()
    monkeypatch.setattr(Path, "replace", refuse)
    assert batch("a.jpg", force=True, **destination)[0].status == "failed"
    assert files_now() == before
    assert mode_of("a.jpg") == mode_of("old.jpg") == 0o444


@pytest.mark.usefixtures("strict_disk")
def test_an_abandoned_read_only_temporary_file_is_removed(workspace, files_now, monkeypatch):
    Path(".jpegopt-00000000-1-ab.tmp").touch(0o444)
    monkeypatch.setattr("jpegopt.system.files._LONGEST_WRITE_SECONDS", -60)
    remove_abandoned(workspace)
    assert files_now() == {}


def test_a_cmyk_original_becomes_rgb_only_by_force(batch, write_photo, files_now):
    Image.open(write_photo("a.jpg")).convert("CMYK").save("a.jpg", quality=98)
    before = files_now()
    (outcome,) = batch("a.jpg", in_place=True)
    assert outcome.status == "skipped"
    assert "CMYK" in outcome.message
    assert files_now() == before
    assert batch("a.jpg", in_place=True, psnr=None, lossless=True)[0].output == "a.jpg"
    assert Image.open("a.jpg").mode == "CMYK"
    assert batch("a.jpg", in_place=True, force=True)[0].status == "compressed"
    assert Image.open("a.jpg").mode == "RGB"


@pytest.fixture
def tagged(write_photo):
    path = write_photo("a.jpg")
    try:
        os.setxattr(path, "user.xdg.tags", b"holiday")
    except (AttributeError, OSError):
        pytest.skip("needs Linux's extended attributes")
    return path


def test_extended_attributes_are_kept(batch, tagged):
    tagged.chmod(0o444)
    assert batch(tagged, in_place=True, force=True)[0].status == "compressed"
    assert os.getxattr(tagged, "user.xdg.tags") == b"holiday"


def test_a_file_that_would_lose_an_attribute_is_left(batch, tagged, files_now, monkeypatch):
    def refuse(*arguments):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    before = files_now()
    monkeypatch.setattr(os, "setxattr", refuse)
    (outcome,) = batch(tagged, in_place=True)
    assert outcome.status == "failed"
    assert "extended attributes would be lost" in outcome.message
    assert files_now() == before


@pytest.mark.parametrize(
    ("code", "status"), [(0, "compressed"), (errno.ENOTSUP, "compressed"), (errno.EIO, "failed")]
)
def test_macos_copies_attributes_to_the_new_file(batch, write_photo, monkeypatch, code, status):
    path = write_photo("a.jpg")
    tags = {path.stat().st_ino: "red"}

    def copyfile(source, target, state, flags):
        assert flags == 4  # COPYFILE_XATTR alone
        ctypes.set_errno(code)
        old, new = (Path(os.fsdecode(name)).stat().st_ino for name in (source, target))
        tags[new] = tags[old]
        return -1 if code else 0

    batch(path, dry_run=True)  # The encoder loads while the system is still the real one.
    monkeypatch.delattr(os, "listxattr", raising=False)
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(ctypes, "CDLL", lambda *_, **__: SimpleNamespace(copyfile=copyfile))
    assert batch(path, in_place=True)[0].status == status
    assert tags[path.stat().st_ino] == "red"


@pytest.mark.parametrize("streams", [{}, {":Zone.Identifier:$DATA": b"3", ":tags:$DATA": b"red"}])
def test_windows_copies_alternate_streams(batch, write_photo, files_now, monkeypatch, streams):
    """Here a stream is a file whose name has a colon. A disk without them refuses to list any."""
    path = write_photo("a.jpg")
    for name, content in streams.items():
        Path(f"a.jpg{name}").write_bytes(content)
    names, closed = ["::$DATA", *streams], []

    def find_next(search, data):
        if not names:
            return 0
        data.contents.name = names.pop(0)
        return 1

    kernel = SimpleNamespace(
        FindFirstStreamW=lambda name, level, data, flags: find_next(0, data) if streams else -1,
        FindNextStreamW=find_next,
        FindClose=closed.append,
    )
    batch(path, dry_run=True)  # The encoder loads while the system is still the real one.
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    monkeypatch.setattr(ctypes, "WinDLL", lambda *_, **__: kernel, raising=False)
    monkeypatch.setattr(ctypes, "get_last_error", lambda: 38 if streams else 87, raising=False)
    assert batch(path, in_place=True)[0].status == "compressed"
    copies = {
        name.partition(".tmp")[2]: data for name, data in files_now().items() if ".tmp" in name
    }
    assert copies == streams
    assert len(closed) == bool(streams)
