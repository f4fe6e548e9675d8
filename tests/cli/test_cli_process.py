"""What only a real process shows: imports, signals, pipes and terminals."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import psutil
import pytest

JPEGOPT = [sys.executable, "-m", "jpegopt_cli"]
QUICK = ["--psnr", "33", "--effort", "fast"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")
pytestmark = pytest.mark.usefixtures("workspace")


def on_a_terminal(*arguments):
    """A command's exit status, and all that it drew."""
    screen, terminal = os.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "50", "NO_COLOR": ""}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with subprocess.Popen([*JPEGOPT, *arguments], env=environment, **streams) as process:
        os.close(terminal)
        drawn = b""
        with suppress(OSError):
            while more := os.read(screen, 4096):
                drawn += more
    os.close(screen)
    return process.returncode, drawn.decode()


def test_help_and_wrong_usage_load_nothing_heavy():
    script = """if True:
        import sys
        from jpegopt_cli.app import run
        for command in ("", "compress", "front", "export", "measure", "check", "study", "gui"):
            assert run([*command.split(), "--help"]) == 0
        for words in (
            "compress", "compress a --psnr x", "compress a --effort x", "compress a --max-total x",
            "compress a -o b --in-place", "compress a --energy x", "front a --algorithm x",
            "front a --jobs 0", "export a -o b", "check a --max-size x", "nonsense",
        ):
            assert run(words.split()) == 2, words
        sys.exit(", ".join({"numpy", "llvmlite", "pymoo", "PySide6"} & set(sys.modules)) or 0)
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-300:]


def test_the_help_says_what_scores_look_like(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    text = command("compress --help").data.decode()
    for words in ("50 medium", "70 high", "80 very high", "90 visually lossless"):
        assert words in text


def test_version(command):
    assert command("--version").data.decode().split() == ["jpegopt", version("jpegopt")]


def test_completion_offers_an_options_choices(command, monkeypatch):
    monkeypatch.setenv("_JPEGOPT_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "jpegopt compress --algorithm mo")
    monkeypatch.setenv("COMP_CWORD", "3")
    assert command("").data.split() == [b"moamo", b"mogaif", b"moead"]


def test_one_file_needs_no_worker_and_no_rich_on_a_narrow_encoding(write_photo):
    write_photo("\u5199\u771f.png")
    script = (
        "import subprocess, sys, jpegopt_cli; subprocess.Popen = None;"
        "status = jpegopt_cli.main(); sys.exit(status or 'rich' in sys.modules)"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, "compress", ".", *QUICK],
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert run.returncode == 0
    assert rb"\u5199\u771f.png -> " in run.stderr


@posix_only
def test_a_terminal_gets_a_bar_colour_and_unbroken_names(write_photo):
    name = "[bold]a name " + "that is far wider than the terminal " * 2 + ".png"
    status, drawn = on_a_terminal("compress", write_photo(name), *QUICK)
    assert status == 0
    assert name in drawn
    assert "0 of 1 file" in drawn
    assert "\x1b[32m1 compressed" in drawn


@posix_only
@pytest.mark.parametrize("arguments", [["a.png", "-o", "-"], ["-", "-o", "b.jpg"]])
def test_images_neither_go_to_a_terminal_nor_come_from_one(write_photo, arguments):
    write_photo("a.png")
    status, drawn = on_a_terminal("compress", *arguments)
    assert (status, len(drawn.splitlines())) == (2, 1)


@posix_only
@pytest.mark.parametrize("flags", [["--json"], ["-o", "-"]])
def test_a_reader_that_has_left_ends_the_run_quietly(write_photo, flags):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*JPEGOPT, "compress", write_photo("a.jpg"), "--lossless", *flags]
    run = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (1, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("flags", [["--json"], ["-o", "-", "--quiet"]])
def test_a_full_standard_output_is_one_line(write_photo, flags):
    arguments = [*JPEGOPT, "compress", write_photo("a.jpg"), "--lossless", *flags]
    with Path("/dev/full").open("wb") as full:
        run = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, len(run.stderr.splitlines())) == (1, 1)
    assert "No space left" in run.stderr


@posix_only
def test_ctrl_c_ends_the_workers_and_leaves_every_file_whole(write_photo, files_now, plain_psnr):
    for number in range(200):
        write_photo(f"{number}.jpg")
    before = files_now()
    with psutil.Popen(
        [*JPEGOPT, "compress", ".", "--in-place", "--jobs", "2", "--json", *QUICK],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        workers = process.children()
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate()[1].decode()
    assert process.returncode == 130
    assert "Interrupted" in errors
    assert "Traceback" not in errors
    assert workers
    assert not any(worker.is_running() for worker in workers)
    after = files_now()
    assert after.keys() == before.keys()
    replaced = [name for name in before if after[name] != before[name]]
    assert 0 < len(replaced) < len(before)
    assert all(plain_psnr(before[name], after[name]) >= 33 for name in replaced)
