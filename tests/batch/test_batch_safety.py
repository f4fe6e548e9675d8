"""Never make things worse: each test injects the fault that a promise is about."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import jpegopt
from jpegopt.system.files import staged

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and signals")


@posix_only
def test_in_place_keeps_mode_dates_and_metadata(batch, write_photo, plain_psnr):
    exif = Image.Exif()
    exif[0x013B] = "A. Photographer"
    path = write_photo("a.jpg", exif=exif)
    original = path.read_bytes()
    path.chmod(0o440)
    os.utime(path, ns=(10**18, 10**18 + 5000))
    (outcome,) = batch(path, in_place=True, force=True)
    assert (path.stat().st_mode & 0o777, path.stat().st_mtime_ns) == (0o440, 10**18 + 5000)
    assert outcome.bytes_out == path.stat().st_size < len(original)
    assert plain_psnr(original, path) >= 33
    assert b"A. Photographer" in path.read_bytes()


def test_new_files_drop_metadata_by_default(batch, write_photo):
    batch(write_photo("a.jpg", comment="my address"), "b.jpg")
    assert b"my address" not in Path("b.jpg").read_bytes()


def test_in_place_replaces_only_jpegs_whatever_their_name(batch, write_photo, files_now):
    write_photo("in/a.png"), write_photo("in/b.jpg", format="PNG")
    before = files_now()
    assert [each.status for each in batch("in", in_place=True)] == ["skipped", "skipped"]
    assert batch("in/a.png", in_place=True)[0].status == "failed"
    assert files_now() == before


def test_in_place_does_not_degrade_a_file_on_a_second_run(batch, write_photo):
    path = write_photo("a.jpg")
    batch(path, in_place=True)
    once, identity = path.read_bytes(), path.stat().st_ino
    assert batch(path, in_place=True)[0].status == "skipped"
    assert batch(path, in_place=True, psnr=30)[0].status == "kept"
    assert (path.read_bytes(), path.stat().st_ino) == (once, identity)


def test_a_jpeg_that_cannot_shrink_still_appears_in_the_output_folder(batch, write_photo):
    source = write_photo("in/a.jpg", quality=10, optimize=True)
    assert batch("in", "out", psnr=60)[0].status == "kept"
    assert Path("out/a.jpg").stat().st_size <= source.stat().st_size
    assert Image.open("out/a.jpg").tobytes() == Image.open(source).tobytes()


def test_in_place_goes_through_a_symbolic_link_once(batch, write_photo):
    real = write_photo("in/real.jpg")
    size = real.stat().st_size
    Path("in/link.jpg").symlink_to("real.jpg")
    assert [each.status for each in batch("in", in_place=True)] == ["compressed", "skipped"]
    assert Path("in/link.jpg").is_symlink()
    assert real.stat().st_size < size


def test_in_place_leaves_hard_links_joined(batch, write_photo):
    Path("twin.jpg").hardlink_to(write_photo("a.jpg"))
    (outcome,) = batch("a.jpg", in_place=True)
    assert outcome.status == "skipped"
    assert "hard link" in outcome.message
    assert Path("twin.jpg").samefile("a.jpg")


def test_extra_pictures_are_carried_in_place_and_a_notice_elsewhere(batch, write_photo):
    second = Image.new("RGB", (64, 48), "red")
    path = write_photo("a.jpg", format="MPO", save_all=True, append_images=[second])
    original = path.read_bytes()
    for force in (False, False, True):
        batch(path, in_place=True, force=force)
        with Image.open(path) as pair:
            pair.seek(1)
            assert pair.getpixel((0, 0)) == (254, 0, 0)
    assert path.stat().st_size < len(original)
    assert "picture" in batch(path, "b.jpg")[0].message


@pytest.mark.parametrize(
    ("inputs", "output"),
    [("in/a.jpg", "in/a.jpg"), ("in", "in"), ("in/a.jpg", "link.jpg"), ("in/a.jpg", "in/../in")],
)
def test_an_input_is_never_overwritten_unasked(batch, write_photo, files_now, inputs, output):
    Path("link.jpg").symlink_to(write_photo("in/a.jpg"))
    before = files_now()
    with pytest.raises(jpegopt.OutputError, match="--in-place"):
        batch(inputs, output, force=True)
    assert files_now() == before


def test_one_input_never_overwrites_another(batch, write_photo, files_now):
    write_photo("in/a.png"), write_photo("in/a.jpg")
    before = files_now()
    with pytest.raises(jpegopt.OutputError, match="would overwrite the input"):
        batch("in", "in")
    assert files_now() == before


@pytest.mark.parametrize("destination", [{"in_place": True}, {"output": "old.jpg"}])
def test_a_full_disk_leaves_the_old_file(batch, write_photo, files_now, monkeypatch, destination):
    def no_space(descriptor):
        os.ftruncate(descriptor, 100)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_photo("a.jpg"), write_photo("old.jpg")
    before = files_now()
    monkeypatch.setattr(os, "fsync", no_space)
    (outcome,) = batch("a.jpg", **destination)
    assert outcome.status == "failed"
    assert "No space left" in outcome.message
    assert files_now() == before


def test_a_garbled_write_is_caught_before_the_rename(batch, write_photo, files_now, monkeypatch):
    write_photo("a.jpg")
    before = files_now()
    monkeypatch.setattr(os, "fsync", lambda descriptor: os.ftruncate(descriptor, 100))
    assert batch("a.jpg", in_place=True)[0].status == "failed"
    assert files_now() == before


def test_ctrl_c_in_mid_write_leaves_the_old_file(batch, write_photo, files_now, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    write_photo("a.jpg")
    before = files_now()
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        batch("a.jpg", in_place=True)
    assert files_now() == before


@posix_only
def test_a_kill_in_mid_write_leaves_the_old_file_and_the_next_run_tidies(
    batch, write_photo, files_now
):
    original = write_photo("a.jpg").read_bytes()
    script = (
        "import os, jpegopt; os.fsync = lambda descriptor: os.kill(os.getpid(), 9);"
        "jpegopt.compress_files('a.jpg', in_place=True, psnr=33, effort='fast')"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    assert Path("a.jpg").read_bytes() == original
    assert len(files_now()) == 2
    assert batch(".", in_place=True)[0].status == "compressed"
    assert list(files_now()) == ["a.jpg"]


def test_a_live_runs_temporary_file_is_left_alone(batch, write_photo):
    with staged("other.jpg", b"on its way"):
        batch(write_photo("a.png"))
    assert Path("other.jpg").read_bytes() == b"on its way"


def test_a_source_edited_during_the_run_is_not_clobbered(batch, write_photo, files_now):
    def edit(name, progress):
        if progress.fraction < 1:
            Path(name).write_bytes(b"the user's new work")

    (outcome,) = batch(write_photo("a.jpg"), in_place=True, on_progress=edit)
    assert outcome.status == "failed"
    assert "changed" in outcome.message
    assert files_now() == {"a.jpg": b"the user's new work"}


def test_a_goal_out_of_reach_writes_nothing(batch, write_photo, files_now):
    (outcome,) = batch(write_photo("a.png"), psnr=None, metric="psnr", max_size=20)
    assert (outcome.status, outcome.output) == ("failed", None)
    assert list(files_now()) == ["a.png"]


@posix_only
def test_a_private_output_stays_private_when_it_is_made_again(batch, write_photo):
    Path("b.jpg").touch(0o600)
    batch(write_photo("a.png"), "b.jpg")
    assert Path("b.jpg").stat().st_mode & 0o777 == 0o600
