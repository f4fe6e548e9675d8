"""What an in-place run keeps of an original: its pixels' places, its size, and a backup."""

import os
from pathlib import Path

import pytest
from PIL import Image
from source.makers import exif_block
from source.phones import packet

import jpegopt


@pytest.mark.parametrize("metadata", [None, "none"])
@pytest.mark.parametrize("orientation", [2, 6])
def test_pixels_are_never_turned(batch, write_photo, plain_psnr, orientation, metadata):
    before = write_photo("a.jpg", exif=exif_block(Orientation=orientation)).read_bytes()
    (outcome,) = batch("a.jpg", in_place=True, metadata=metadata)
    assert outcome.status == "compressed"
    assert (outcome.width, outcome.height) == ((48, 64) if orientation == 6 else (64, 48))
    assert plain_psnr(before, "a.jpg") >= 33
    assert Image.open("a.jpg").getexif()[0x0112] == orientation


@pytest.mark.parametrize(
    "line", ["cover = '16x16'", "fit = '16x16'", "max_edge = 16", "shrink = true"]
)
def test_settings_never_resize_an_original(batch, write_photo, line):
    write_photo("a.jpg", (128, 96))
    Path("jpegopt.toml").write_text(f"[[rules]]\nmatch = '*.jpg'\n{line}")
    notices = []
    batch("a.jpg", in_place=True, psnr=20, on_notice=notices.append)
    assert Image.open("a.jpg").size == (128, 96)
    assert "does not apply to originals" in notices[-1]


def test_a_flag_resizes_it_as_it_is_shown(batch, write_photo):
    write_photo("a.jpg", exif=exif_block(Orientation=6))
    batch("a.jpg", in_place=True, cover="10x20")
    assert (Image.open("a.jpg").size, Image.open("a.jpg").getexif()[0x0112]) == ((20, 10), 6)


@pytest.mark.parametrize(
    ("provenance", "status"),
    [
        ('="https://example.com/cr/8f3a"', "skipped"),
        ('="a.c2pa"', "skipped"),
        ('="credentials/a"', "skipped"),
        ('="Bought in 1921: gift of a collector"', "compressed"),
    ],
)
def test_any_link_counts_as_credentials(batch, write_photo, provenance, status):
    write_photo(
        "a.jpg", xmp=packet(f'xmlns:t="http://purl.org/dc/terms/" t:provenance{provenance}')
    )
    assert batch("a.jpg", in_place=True)[0].status == status


def test_so_does_a_manifest_beside_the_file(batch, write_photo):
    Path("a.c2pa").touch()
    assert "C2PA" in batch(write_photo("a.jpg"), in_place=True, force=True)[0].message


def test_each_original_is_backed_up_and_no_backup_overwritten(batch, write_photo):
    path = write_photo("photos/trip/a.jpg")
    path.chmod(0o640)
    os.utime(path, (1e9, 1e9))
    first = path.read_bytes()
    jpegopt.compress(path, psnr=30).save("photos/done.jpg")
    batch("photos", in_place=True, backup="kept", dry_run=True)
    assert not Path("kept").exists()
    batch("photos", in_place=True, backup="kept")
    status = Path("kept/trip/a.jpg").stat()
    assert (status.st_mode & 0o777, status.st_mtime) == (0o640, 1e9)

    second = write_photo(path, grain=9).read_bytes()
    batch("photos", in_place=True, backup="kept")
    path.write_bytes(first)
    batch("photos", in_place=True, backup="kept")
    backups = {each.name: each.read_bytes() for each in Path("kept").rglob("*.*")}
    assert backups == {"a.jpg": first, "a~2.jpg": second}


def test_a_backup_folder_among_the_inputs_is_never_compressed(batch, write_photo):
    before = write_photo("photos/a.jpg").read_bytes()
    batch("photos", in_place=True, backup="photos/old")
    batch("photos", in_place=True)
    batch("photos/old/a.jpg", in_place=True, backup="photos/old")
    assert Path("photos/old/a.jpg").read_bytes() == before
    with pytest.raises(jpegopt.OptionError, match="holds the inputs"):
        batch("photos", in_place=True, backup="photos")


def test_without_its_backup_an_original_stays(batch, write_photo):
    before = write_photo("a.jpg").read_bytes()
    Path("kept").touch()
    (outcome,) = batch("a.jpg", in_place=True, backup="kept")
    assert outcome.message.startswith("a.jpg: not replaced, for want of a backup")
    assert Path("a.jpg").read_bytes() == before


def test_settings_can_name_the_backup_folder_and_the_least_saving(batch, write_photo):
    before = write_photo("a.jpg").read_bytes()
    Path("jpegopt.toml").write_text("backup = 'kept'\nmin-saving = '99%'")
    assert "under 99%" in batch("a.jpg", in_place=True)[0].message
    batch("a.jpg", in_place=True, min_saving=10)
    assert Path("kept/a.jpg").read_bytes() == before != Path("a.jpg").read_bytes()


def test_the_least_saving_is_the_line_between_keeping_and_recoding(write_photo):
    size = write_photo("a.jpg").stat().st_size
    saving = 100 * (1 - jpegopt.compress("a.jpg", psnr=33).size / size)
    results = [jpegopt.compress("a.jpg", psnr=33, min_saving=saving + step) for step in (-1, 1)]
    assert [result.status for result in results] == ["compressed", "kept"]
