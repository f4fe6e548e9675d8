"""Which files a run may replace, and which files are its own earlier outputs."""

import contextlib
import os
import random
import shutil
from pathlib import Path

import pytest
from PIL import Image

import jpegopt
from jpegopt import OutputError


@pytest.fixture
def forget(workspace):
    """As on another machine: nothing is left of the result cache."""
    return lambda: Path(os.environ["JPEGOPT_CACHE"], "finished.sqlite").unlink(missing_ok=True)


def write(name, text="mine"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.mark.parametrize(
    ("victim", "inputs", "options"),
    [
        ("src/a.jpg", "src", {"name": "{stem}.jpg", "exclude": "*.jpg"}),
        ("src/a.jpg", "src/a.png", {"name": "{stem}.jpg"}),
        ("src/a.jpg", "src/*.png", {"output": "src"}),
        ("src/a.min.jpg", "src", {}),
        ("src/a-32w.jpg", "src/a.png", {"widths": [32]}),
        ("src/small/a.jpg", "src/a.png", {"name": "small/{stem}.jpg"}),
        ("src/img/a.jpg", "src", {"output": "src/img"}),
        ("src/img/a.jpg", "src/**/*.png", {"output": "src/img"}),
        ("a.jpg", "src", {"output": "."}),
    ],
)
def test_a_file_among_the_inputs_takes_force(
    batch, write_photo, files_now, victim, inputs, options
):
    write_photo("src/a.png"), write_photo(victim)
    before = files_now()
    with pytest.raises(OutputError, match=f"nothing was written.*{Path(victim).name}.*--force"):
        batch(inputs, **options)
    assert files_now() == before
    batch(inputs, **options, force=True)
    assert files_now()[victim] != before[victim]


def test_a_name_that_shows_only_in_the_result_is_guarded_too(batch, write_photo):
    write_photo("src/a.png")
    before = write_photo("src/a-48.jpg").read_bytes()
    (outcome,) = batch("src/a.png", name="{stem}-{height}.jpg")
    assert (outcome.status, Path("src/a-48.jpg").read_bytes()) == ("failed", before)


def test_an_original_that_was_compressed_in_place_is_still_the_users(batch, write_photo):
    write_photo("src/a.png"), write_photo("src/a.jpg")
    assert batch("src/a.jpg", in_place=True)[0].status == "compressed"
    with pytest.raises(OutputError):
        batch("src/a.png", name="{stem}.jpg")
    assert "jpegopt wrote it" in jpegopt.compress("src/a.jpg").notices[-1]


@pytest.mark.parametrize(
    ("inputs", "output"), [("src", "dist"), ("src/*.jpg", "src/dist"), ("src/a.jpg", "src/dist")]
)
def test_a_separate_folder_that_began_as_a_copy_is_overwritten(batch, write_photo, inputs, output):
    size = write_photo("src/a.jpg").stat().st_size
    Path(output).mkdir()
    shutil.copy("src/a.jpg", output)
    batch(inputs, output)
    assert Path(output, "a.jpg").stat().st_size < size


def test_the_one_file_that_is_named_as_the_output_is_replaced(batch, write_photo):
    before = write_photo("b.jpg").read_bytes()
    batch(write_photo("a.png"), "b.jpg")
    assert Path("b.jpg").read_bytes() != before


@pytest.mark.parametrize(("option", "name"), [("manifest", "m.json"), ("report", "out/index.html")])
def test_a_sites_own_manifest_and_pages_take_force(batch, write_photo, option, name):
    write_photo("src/a.png"), write(name)
    with pytest.raises(OutputError, match=f"the {option} would overwrite"):
        batch("src", "out", **{option: name})
    assert Path(name).read_text() == "mine"
    batch("src", "out", **{option: name}, force=True)
    batch("src", "out", **{option: name}, psnr=35)
    assert "jpegopt" in Path(name).read_text()


@pytest.mark.parametrize("target", ["elsewhere", "src"])
@pytest.mark.parametrize("link", ["sub", "sub/a.jpg", "sub/notes.txt"])
def test_a_link_in_the_output_folder_is_replaced(batch, write_photo, files_now, link, target):
    write_photo("src/sub/a.jpg"), write("src/sub/notes.txt")
    shutil.copytree("src", "elsewhere")
    Path("elsewhere/sub/notes.txt").chmod(0o600)
    Path("dist", link).parent.mkdir(parents=True)
    before = files_now()
    Path("dist", link).symlink_to(Path(target, link).absolute())
    assert {each.status for each in batch("src", "dist", mirror=True)} == {"compressed", "copied"}
    assert not Path("dist", link).is_symlink()
    assert files_now().items() > before.items()
    assert Path("elsewhere/sub/notes.txt").stat().st_mode & 0o777 == 0o600


def test_a_link_to_an_output_that_is_up_to_date_is_replaced_too(batch, write_photo):
    write_photo("src/sub/a.png")
    batch("src", "dist")
    Path("dist/sub").rename("moved")
    Path("dist/sub").symlink_to("../moved")
    batch("src", "dist")
    assert not Path("dist/sub").is_symlink()
    assert Path("dist/sub/a.jpg").exists()


def test_an_output_folder_that_is_itself_a_link_is_followed(batch, write_photo):
    write_photo("src/a.png")
    Path("www").mkdir()
    Path("dist").symlink_to("www")
    batch("src", "dist")
    assert Path("www/a.jpg").exists()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"widths": [32, 500]},
        {"name": "{stem}.{hash}.jpg"},
        {"name": "{width}/{stem}.jpg", "widths": [32]},
        {"name": "{stem}.{suffix}.jpg"},
        {"output": "src/out", "mirror": True},
        {"lossless": True, "psnr": None},
    ],
)
def test_a_fresh_clone_makes_the_same_files(batch, write_photo, files_now, forget, options):
    write_photo("src/a.png"), write_photo("src/b.jpg"), write_photo("src/kept.jpg", quality=5)
    Path("src/jpegopt.toml").write_text("[[rules]]\nmatch = 'kept.jpg'\nmin_saving = 99")
    options = options | {"exclude": "*.toml"}
    batch("src", **options)
    before = files_now()
    forget()
    outcomes = batch("src", **options)
    assert {each.input for each in outcomes} == {"src/a.png", "src/b.jpg", "src/kept.jpg"}
    assert "failed" not in {each.status for each in outcomes}
    assert files_now() == before


def test_outputs_stay_outputs_when_the_options_or_sources_change(batch, write_photo, forget):
    write_photo("src/a.png"), write_photo("src/gone.png")
    batch("src", widths=[32])
    forget()
    assert {each.input for each in batch("src", "dist")} == {"src/a.png", "src/gone.png"}
    Path("src/gone.png").unlink()
    assert [each.output for each in batch("src", widths=[40])] == ["src/a-40w.jpg"]


def test_a_jpeg_of_ours_that_has_no_outputs_name_is_a_source(batch, write_photo):
    batch(write_photo("raw.png"), "src/2024/a.jpg")
    assert [each.output for each in batch("src", name="{width}/{stem}.jpg")] == [
        "src/2024/64/a.jpg"
    ]


def test_a_large_file_with_restart_markers_is_known_as_ours():
    data = jpegopt.compress(Image.linear_gradient("L").resize((2600, 2400)), psnr=40).data
    assert b"\xff\xdd" in data
    assert "jpegopt wrote it" in jpegopt.compress(data).notices[-1]


def test_a_mirror_follows_modes(batch, write_photo):
    write("src/sub/run.sh"), write_photo("src/sub/a.jpg")
    for file_mode, folder_mode in ((0o600, 0o700), (0o755, 0o755), (0o640, 0o750)):
        modes = {"sub/run.sh": file_mode, "sub/a.jpg": file_mode, "sub": folder_mode}
        for name, mode in modes.items():
            Path("src", name).chmod(mode)
        batch("src", "out", mirror=True)
        assert {name: Path("out", name).stat().st_mode & 0o777 for name in modes} == modes


FOLDERS = ["src", "src/img", "src/sub", "src/32", "dist", "dist/sub", "other", "."]
NAMES = ["a.png", "a.jpg", "a.min.jpg", "a-32w.jpg", "b.jpg", "b.png", "m.json", "r.html"]
CHOICES = {
    "inputs": ["src", "src", ".", "src/sub", "src/a.png", "src/*.png", "**/*.jpg", "typo"],
    "output": [None, None, "dist/", "dist/", "src/", "src/img/", "./", "dist/b.jpg"],
    "name": [None, None, None, "{stem}.jpg", "{width}/{stem}.jpg", "b.jpg"],
    "widths": [None, None, [32]],
    "exclude": [None, "*.jpg", "a.*", "sub/"],
    "mirror": [None, None, True],
    "manifest": [None, None, None, "m.json", "dist/m.json", "src/m.json"],
    "report": [None] * 6 + ["r.html", "dist/r.html"],
    "min_saving": [None, None, 99],
    "dry_run": [False] * 7 + [True],
}


def grow_tree(rng, write_photo):
    for _ in range(rng.randrange(4, 14)):
        path = Path(rng.choice(FOLDERS), rng.choice(NAMES))
        if path.suffix in (".png", ".jpg"):
            write_photo(path, (40, 24), quality=rng.choice([30, 98]))
        else:
            write(path, str(path))
    for _ in range(rng.randrange(4)):
        name = rng.choice([*NAMES, "sub", "img"])
        link, target = (Path(rng.choice(FOLDERS), name) for _ in range(2))
        with contextlib.suppress(OSError):
            link.symlink_to(target.resolve(strict=True))


def real_files():
    paths = [Path(folder, name) for folder, _, names in os.walk(".") for name in names]
    real = [path for path in paths if not path.is_symlink()]
    return {path.resolve(): (path.read_bytes(), path.stat().st_mode) for path in real}


def was_asked_for(path, inputs, output, in_place):
    """The rule in plain words, for these inputs and output folders."""
    if in_place:
        return path.suffix == ".jpg"
    if output == "dist/b.jpg":
        return path == Path(output).resolve()
    holding_it = {"dist/": (".", "**/*.jpg"), "src/img/": (".", "**/*.jpg", "src")}
    is_separate = output in holding_it and inputs not in holding_it[output]
    return is_separate and path.is_relative_to(Path(output).resolve())


@pytest.mark.parametrize("seed", range(120))
def test_no_file_of_the_users_changes_unless_that_was_asked_for(batch, write_photo, forget, seed):
    rng = random.Random(seed)
    write_photo("src/a.png", (40, 24))
    grow_tree(rng, write_photo)
    users = real_files()
    for _ in range(5):
        options = {name: rng.choice(values) for name, values in CHOICES.items()}
        if in_place := rng.random() < 0.15:
            options = {"inputs": options["inputs"], "output": None, "dry_run": options["dry_run"]}
        with contextlib.suppress(jpegopt.JpegoptError):
            keywords = {name: value for name, value in options.items() if name != "inputs"}
            batch(options["inputs"], **keywords, in_place=in_place)
        now = real_files()
        for path in [path for path, state in users.items() if now.get(path) != state]:
            assert not options["dry_run"]
            assert was_asked_for(path, options["inputs"], options["output"], in_place), options
            if in_place:
                users[path] = now[path]
            else:
                del users[path]
        if rng.random() < 0.3:
            forget()
