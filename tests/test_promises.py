"""What a release offers and what users stored with it must keep working."""

import inspect
import json
import shutil
from pathlib import Path

import pytest
import typer.main

import jpegopt
from jpegopt import optimizers
from jpegopt.energy import load_profile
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
    offered["energy.load_profile"] = parameters_of(load_profile)
    for name in optimizers.__all__:
        offered[f"optimizers.{name}()"] = parameters_of(getattr(optimizers, name))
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
            "input output status bytes_in bytes_out psnr ssimulacra2 energy_mj message",
        ),
        ("measure face.png face.png --json", "bytes psnr ssimulacra2 ssim"),
        ("front face.png -o -", "format_version source options energy convergence points"),
    ],
)
def test_json_keys(stored, capsys, arguments, keys):
    assert run(arguments.split()) == 0
    assert list(json.loads(capsys.readouterr().out)) == keys.split()


@pytest.mark.parametrize("name", ["front-1-perceptual.json", "front-1-progressive.json"])
def test_a_stored_front_still_gives_its_very_files(stored, name):
    records, front = json.loads(Path(name).read_text())["points"], jpegopt.load_front(name)
    for record, point in zip(records, front, strict=True):
        result = front.encode(point)
        assert (result.size, result.psnr) == (record["bytes"], record["psnr"])
        assert not result.notices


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
