"""The recipes in examples/, and the pre-commit hooks."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from PIL import Image

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_the_makefile_builds_once_and_fails_over_budget(write_photo):
    def make(budget):
        return subprocess.run(
            [
                "make",
                "-f",
                EXAMPLES / "Makefile",
                "GOAL=--psnr 33 --effort fast",
                f"BUDGET={budget}",
            ],
            env={
                **os.environ,
                "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
            },
            capture_output=True,
            text=True,
        )

    write_photo("assets/ui/a.png")
    assert make("1MB").returncode == 0
    assert Image.open("build/images/ui/a.jpg").format == "JPEG"
    second = make("100")
    assert second.returncode != 0
    assert "unchanged since the last run" in second.stderr
    assert "over the limit" in second.stderr


def test_the_build_script_writes_the_same_manifest_twice(write_photo, monkeypatch):
    write_photo("assets/ui/a.png")
    monkeypatch.setattr(sys, "argv", ["build_images.py", "assets", "build", "1KB"])
    for _ in range(2):
        runpy.run_path(str(EXAMPLES / "build_images.py"))
        size = Path("build/ui/a.jpg").stat().st_size
        assert json.loads(Path("build/manifest.json").read_text()) == {"ui/a.jpg": size}
        assert size <= 1000


def test_the_sample_settings(command, write_photo):
    shutil.copy(EXAMPLES / "jpegopt.toml", ".")
    write_photo("in/thumbnails/a.png", (400, 40))
    write_photo("in/game-art.png"), write_photo("in/drafts/b.png")
    art, thumbnail = command("compress in -o out --effort fast --jobs 1 --json").records
    assert art["ssimulacra2"] >= 85
    assert 70 <= thumbnail["ssimulacra2"] < 80
    assert Image.open(thumbnail["output"]).size == (320, 32)


def test_the_hooks_compress_once_and_refuse_a_large_image(command, write_photo):
    yaml = pytest.importorskip("yaml")
    hooks = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    entries = {hook["id"]: hook["entry"].removeprefix("jpegopt ") for hook in hooks}
    photo = write_photo("a.jpg")
    limit = f"--max-size={photo.stat().st_size - 1}"
    assert command(entries["jpegopt-check"], limit, photo).status == 1
    assert command(entries["jpegopt"], photo).status == 0
    once = photo.read_bytes()
    # pre-commit fails a hook that changes a file, so the second commit must pass untouched.
    assert command(entries["jpegopt"], photo).status == 0
    assert photo.read_bytes() == once
    assert command(entries["jpegopt-check"], limit, photo).status == 0
