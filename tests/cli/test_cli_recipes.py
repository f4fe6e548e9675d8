"""The recipes in examples/, and the pre-commit hooks."""

import json
import os
import re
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
    assert "1 unchanged" in second.stderr
    assert "over the limit" in second.stderr


def test_the_build_script_writes_the_same_manifest_twice(write_photo, monkeypatch):
    write_photo("assets/ui/a.png")
    monkeypatch.setattr(sys, "argv", ["build_images.py", "assets", "build", "1KB"])
    for _ in range(2):
        runpy.run_path(str(EXAMPLES / "build_images.py"))
        size = Path("build/ui/a.jpg").stat().st_size
        assert json.loads(Path("build/manifest.json").read_text()) == {"ui/a.jpg": size}
        assert size <= 1000


def test_the_example_site_builds_with_one_command(command):
    shutil.copytree(
        EXAMPLES / "site", ".", dirs_exist_ok=True, ignore=shutil.ignore_patterns("dist")
    )
    script = json.loads(Path("package.json").read_text())["scripts"]["build"]
    build, check = (step.removeprefix("jpegopt ") for step in script.split(" && "))
    assert command(build, "--jobs=1").status == command(check).status == 0
    page = Path("dist/index.html").read_text()
    links = re.findall(r"[\w/-]+\.(?:jpg|css)", page)
    assert len(links) == 5
    assert all(Path("dist", link).is_file() for link in links)
    images = json.loads(Path("dist/images.json").read_text())["images"]
    assert images["src/photos/rocket.jpg"]["srcset"] in page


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
    names = "a.JPG", "a.jfif", "a.png", "a.HEIC", "a.svg", "a.jpg.txt"
    caught = [[name for name in names if re.search(hook["files"], name)] for hook in hooks]
    assert caught == [["a.JPG", "a.jfif"], ["a.JPG", "a.jfif", "a.png", "a.HEIC"]]
    photo = write_photo("a.jfif")
    limit = f"--max-size={photo.stat().st_size - 1}"
    assert command(entries["jpegopt-check"], limit, photo).status == 1
    assert command(entries["jpegopt"], photo).status == 0
    once = photo.read_bytes()
    # pre-commit fails a hook that changes a file, so the second commit must pass untouched.
    assert command(entries["jpegopt"], photo).status == 0
    assert photo.read_bytes() == once
    assert command(entries["jpegopt-check"], limit, photo).status == 0
