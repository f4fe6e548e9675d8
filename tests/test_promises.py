"""What a release offers and what users stored with it must keep working."""

import hashlib
import inspect
import io
import json
import shutil
from pathlib import Path

import pytest
import typer.main
from PIL import Image

import jpegopt
from jpegopt import optimizers, pillow
from jpegopt.energy import describe_saving, load_profile
from jpegopt_cli.app import app, run

STORED = Path(__file__).parent / "stored"


def parameters_of(function):
    """Each parameter with its default, and with its place if it can be given by place."""
    described = []
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        prefix = f"{place}:" if one.kind == one.POSITIONAL_OR_KEYWORD else ""
        described.append(f"{prefix}{one.replace(annotation=one.empty)}")
    return described


def members_of(kind):
    members = []
    for base in [base for base in kind.__mro__ if base.__module__.startswith("jpegopt")]:
        members += inspect.get_annotations(base)
        for name, value in vars(base).items():
            details = parameters_of(value)[1:] if inspect.isfunction(value) else []
            members += [name, *(f"{name}({detail})" for detail in details)]
    return sorted({member for member in members if not member.startswith("_")})


def interface():
    offered = {}
    for name in jpegopt.__all__:
        value = getattr(jpegopt, name)
        offered[name] = members_of(value) if inspect.isclass(value) else parameters_of(value)
    offered["QuantTableProblem()"] = parameters_of(jpegopt.QuantTableProblem)
    offered["energy.describe_saving"] = parameters_of(describe_saving)
    offered["energy.load_profile"] = parameters_of(load_profile)
    for name in optimizers.__all__:
        offered[f"optimizers.{name}()"] = parameters_of(getattr(optimizers, name))
    for name in pillow.__all__:
        offered[f"pillow.{name}"] = parameters_of(getattr(pillow, name))
    program = typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        flags = [flag for one in command.params for flag in (*one.opts, *one.secondary_opts)]
        offered[f"jpegopt {name}".strip()] = [flag for flag in flags if flag.startswith("-")]
    return offered


def test_the_api_and_the_flags_are_exactly_those_on_record():
    assert interface() == json.loads((STORED / "interface.json").read_text())


@pytest.fixture
def stored(workspace):
    shutil.copytree(STORED, workspace, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        (
            "compress face.png --dry-run --json",
            "input output status bytes_in bytes_out psnr ssimulacra2 energy_mj message "
            "width height",
        ),
        ("measure face.png face.png --json", "bytes psnr ssimulacra2 ssim"),
        ("front face.png -o -", "format_version source options energy convergence points"),
    ],
)
def test_json_keys(stored, capsys, arguments, keys):
    assert run(arguments.split()) == 0
    assert list(json.loads(capsys.readouterr().out)) == keys.split()


@pytest.mark.parametrize("name", ["front-1-perceptual.json", "front-1-progressive.json"])
def test_a_stored_front_opens_whole_and_gives_files_as_good(stored, name):
    records, front = json.loads(Path(name).read_text())["points"], jpegopt.load_front(name)
    for record, point in zip(records, front, strict=True):
        figures = point.size, point.psnr, point.ssimulacra2, point.energy_mj
        assert figures == tuple(
            record[key] for key in ("bytes", "psnr", "ssimulacra2", "energy_mj")
        )
        assert point.subsampling == record["recipe"]["subsampling"]
        assert [list(table) for table in point.tables] == record["recipe"]["tables"][:2]
        result = front.encode(point)
        real = jpegopt.measure("face.png", result.data)
        assert getattr(real, front.metric) >= getattr(point, front.metric) - 1e-9
        assert result.size == pytest.approx(point.size, rel=0.15)
        is_very_file = hashlib.sha256(result.data).hexdigest() == record["sha256"]
        assert is_very_file != any("cannot remake" in notice for notice in result.notices)


def test_a_stored_front_of_format_2_keeps_its_layouts(stored):
    name = "front-2-energy.json"
    records, front = json.loads(Path(name).read_text())["points"], jpegopt.load_front(name)
    whole = Image.open("face.png").size
    for record, point in zip(records, front, strict=True):
        keys = "psnr", "ssimulacra2", "energy_mj", "guard", "width", "height"
        assert [getattr(point, key) for key in keys] == [record[key] for key in keys]
        assert point.size == record["bytes"]
        result = front.encode(point)
        image = Image.open(io.BytesIO(result.data))
        assert image.size == (record["width"], record["height"])
        assert ("progressive" in image.info) == bool(record["recipe"]["bands"])
        image.resize(whole, Image.Resampling.BICUBIC).save("enlarged.png")
        assert jpegopt.measure("face.png", "enlarged.png").ssimulacra2 >= point.ssimulacra2 - 1e-9
        assert result.size == pytest.approx(point.size, rel=0.15)
        is_very_file = hashlib.sha256(result.data).hexdigest() == record["sha256"]
        assert is_very_file != any("cannot remake" in notice for notice in result.notices)


def test_a_goal_is_met_on_a_front_of_format_1(stored):
    front, point = jpegopt.load_front("front-1-perceptual.json").with_goal(ssimulacra2=70)
    assert jpegopt.measure("face.png", front.encode(point).data).ssimulacra2 >= 70
    assert point.guard >= 70


@pytest.mark.parametrize("name", ["front-1-perceptual.json", "front-1-progressive.json"])
def test_a_goal_in_the_other_metric_is_met_on_a_front_of_format_1(stored, name):
    old = jpegopt.load_front(name)
    other = "psnr" if old.metric == "ssimulacra2" else "ssimulacra2"
    for stored_point in old[1:-1:4]:
        goal = getattr(stored_point, other) - 0.01
        front, point = old.with_goal(**{other: goal})
        result = front.encode(point)
        real = getattr(jpegopt.measure("face.png", result.data), other)
        assert real >= goal
        assert getattr(result, other) == pytest.approx(real)


def test_stored_settings_still_apply(stored):
    (outcome,) = jpegopt.compress_files("face.png", "out.jpg", settings="settings-1.toml")
    written = jpegopt.measure("face.png", "out.jpg")
    assert 31 <= written.psnr < 31.5
    assert b"\xff\xc2" in Path("out.jpg").read_bytes()
    assert outcome.energy_mj > written.size * 8 / 2e6 * 1100


def test_a_stored_profile_still_gives_its_estimate(stored):
    profile = load_profile("profile-1.toml")
    one, two = (profile.millijoules(size, 8, 8, "grey", False) for size in (0, 250_000))
    decoding = load_profile("bundled").millijoules(250_000, 8, 8, "grey", False)
    assert profile.name == "Old phone"
    assert two - one == pytest.approx(1000 + 50 * 2 + decoding * 1.5 * 4, rel=1e-3)


@pytest.mark.parametrize("ceiling", ["max_size", "max_energy"])
@pytest.mark.parametrize("name", ["front-1-perceptual.json", "front-2-energy.json"])
def test_an_older_front_keeps_a_ceiling_that_pick_was_given(stored, name, ceiling):
    document = json.loads(Path(name).read_text())
    for record in document["points"]:  # As if that release had been better than this one.
        record.update(sha256="0", ssimulacra2=50 + record["ssimulacra2"] / 2, guard=None)
    Path(name).write_text(json.dumps(document))
    front, figure = (
        jpegopt.load_front(name),
        {"max_size": "size", "max_energy": "energy_mj"}[ceiling],
    )
    notices = []
    for point in front[:: len(front) // 4 or 1]:
        picked = front.pick(**{ceiling: getattr(point, figure)})
        result = front.encode(picked)
        assert getattr(result, figure) <= getattr(point, figure)
        assert (result.width, result.height) == (picked.width, picked.height)
        notices += result.notices
    assert any("the ceiling wins" in notice for notice in notices)


def test_an_older_front_keeps_the_dimensions_of_a_picture_that_is_now_read_otherwise(stored):
    Image.open("face.png").save("fax.png", dpi=(200, 100))
    document = json.loads(Path("front-1-perceptual.json").read_text())
    digest = hashlib.sha256(Path("fax.png").read_bytes()).hexdigest()
    document["source"].update(path="fax.png", sha256=digest)
    Path("fax.json").write_text(json.dumps(document))
    front = jpegopt.load_front("fax.json")
    result = front.encode(point := front.knee())
    assert Image.open(io.BytesIO(result.data)).size == (point.width, point.height) == (103, 91)
    assert jpegopt.measure("face.png", result.data).ssimulacra2 >= point.ssimulacra2
    assert "reads it as 103x182" in result.notices[0]
