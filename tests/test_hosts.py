"""Programs that fork, outlive their main thread, run short of memory or decode in a hurry."""

import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest
import simplejpeg
from PIL import Image, ImageDraw, ImageFont
from skimage.metrics import structural_similarity

import jpegopt
from jpegopt import measurement
from jpegopt.system.threads import ThreadPool

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and ulimit")


def run(program, *words):
    command = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(program), *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


@needs_linux
def test_children_forked_from_the_first_import_on_all_compress(write_photo):
    ended = run(
        """
        import multiprocessing, sys, threading, time, jpegopt

        def compress():
            jpegopt.compress(sys.argv[1], jobs=2)

        def keep_compressing():
            while True:
                compress()

        threading.Thread(target=keep_compressing, daemon=True).start()
        for _ in range(25):
            time.sleep(0.007)
            child = multiprocessing.get_context("fork").Process(target=compress, daemon=True)
            child.start()
            child.join(120)
            assert child.exitcode == 0
        """,
        write_photo("a.png"),
    )
    assert (ended.returncode, ended.stderr) == (0, "")


@needs_linux
def test_a_child_gets_past_what_another_thread_was_in_the_middle_of():
    ended = run("""
        import os, signal, threading
        from jpegopt.system.forking import ProcessLock, cached_property

        class Slow:
            @cached_property
            def value(self):
                with lock:
                    if threading.current_thread().daemon:
                        inside.set()
                        threading.Event().wait()
                return 7

        lock, inside = ProcessLock(), threading.Event()
        threading.Thread(target=lambda: Slow().value, daemon=True).start()
        inside.wait()
        if not os.fork():
            signal.alarm(60)
            os._exit(Slow().value)
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """)
    assert ended.stdout == "7\n"


@pytest.mark.parametrize(
    "call",
    [
        "jpegopt.compress('a.png', psnr=30, jobs=2).save('out/a.jpg')",
        "jpegopt.compress_files(['a.png', 'b.png'], 'out', psnr=30, jobs=2)",
    ],
)
def test_work_goes_on_after_the_main_thread_has_returned(write_photo, call):
    write_photo("a.png", (1200, 800)), write_photo("b.png")
    ended = run(f"""
        import threading

        def work():
            threading.main_thread().join()
            import jpegopt
            {call}

        threading.Thread(target=work).start()
    """)
    assert ended.stderr == ""
    assert Image.open("out/a.jpg").size == (1200, 800)


def test_a_pool_that_can_start_no_thread_does_the_work_itself(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr("threading.Thread.start", refuse)
    assert ThreadPool(2, "test").submit(divmod, 7, 2).result() == (3, 1)


@needs_linux
@pytest.mark.parametrize("command", ["compress a.png --force -q", "measure a.png a.png"])
@pytest.mark.parametrize(
    ("flag", "megabytes"), [("d", 40), ("d", 80), ("d", 125), ("v", 100), ("v", 160), ("v", 300)]
)
def test_a_tight_limit_gives_our_error(write_photo, command, flag, megabytes):
    write_photo("a.png")
    script = f'ulimit -{flag} {megabytes * 1024}; exec "$0" -m jpegopt_cli {command}'
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    ended = subprocess.run(
        ["sh", "-c", script, sys.executable], capture_output=True, timeout=300, env=environment
    )
    lines = [line for line in ended.stderr.splitlines() if not line.startswith(b"First run")]
    assert ended.returncode == len(lines) <= 1
    assert all(line.startswith(b"error: ") and b"not enough memory" in line for line in lines)


@pytest.mark.parametrize("height", [7, 30, 31, 100])
def test_ssim_by_strips_is_that_of_the_whole(write_photo, monkeypatch, height):
    monkeypatch.setattr(measurement, "_PIXELS_PER_STRIP", 1)
    source = Image.open(write_photo("a.png", (40, height)))
    source.save("a.jpg", quality=30)
    pair = np.asarray(source), np.asarray(Image.open("a.jpg"))
    expected = structural_similarity(*pair, channel_axis=2)
    assert jpegopt.measure("a.png", "a.jpg").ssim == pytest.approx(expected, abs=1e-12)


def sharp_picture(kind):
    random = np.random.default_rng(1)
    if kind == "text":
        image = Image.new("1", (320, 160), 1)
        for line in range(10):
            text = "".join(random.choice(list("MWHIl|#% mw"), 60))
            ImageDraw.Draw(image).text((1, 16 * line), text, 0, ImageFont.load_default(10 + line))
        return image.convert("L")
    return (random.integers(0, 2, (48, 48), np.uint8) * 255).repeat(kind, 0).repeat(kind, 1)


@pytest.mark.parametrize("options", [{"ssimulacra2": 50}, {}, {"progressive": True}, {"psnr": 30}])
@pytest.mark.parametrize("kind", [1, 2, 3, "text"])
def test_libjpeg_turbos_fast_dct_flips_no_pixel(kind, options):
    data = jpegopt.compress(sharp_picture(kind), **options).data
    fast, exact = (simplejpeg.decode_jpeg(data, fastdct=each).astype(int) for each in (True, False))
    assert np.abs(fast - exact).max() < 30
