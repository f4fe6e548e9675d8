"""Time the desktop app: the first preview, another point, and the event loop on 24 megapixels.

    python benchmarks/app_latency.py [PHOTOGRAPH]

It uses the display if there is one. Run it with nothing else running.
"""

import argparse
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer

from jpegopt.fronts import sweep
from jpegopt_gui.application import start_qt
from jpegopt_gui.widgets.window import Window

IMAGES = Path(__file__).parent.parent / "benchmark_images"
KODAK_SIZE = 768, 512
LARGE_SIZE = 6000, 4000


def wait_until(condition: Callable[[], object]) -> float:
    """Run the event loop until then. Returns the seconds of its longest stall."""
    loop, beats = QEventLoop(), [time.perf_counter()]

    def beat() -> None:
        beats.append(time.perf_counter())
        if condition():
            loop.quit()

    timer = QTimer(timerType=Qt.TimerType.PreciseTimer, interval=2)
    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    return max(later - earlier for earlier, later in itertools.pairwise(beats))


def seconds_to_preview(window: Window, act: Callable[[], object]) -> float:
    """From an action until another file has been painted."""

    def shown() -> object:
        preview = window.previewer.preview
        return preview and preview.file and preview.file[0]

    before, start = shown(), time.perf_counter()
    act()
    wait_until(lambda: shown() and shown() != before)
    window.workspace.viewer.canvas.repaint()
    return time.perf_counter() - start


def time_previews(window: Window, photograph: Path) -> tuple[float, list[float]]:
    first = seconds_to_preview(window, lambda: window.opener.open_paths([photograph]))
    wait_until(lambda: not window.workers.busy)
    window.session.chooser.choose_place(0)
    wait_until(lambda: not window.workers.busy)
    assert window.session.choice is not None
    steps = range(len(window.session.choice.run.front) - 1)
    return first, [seconds_to_preview(window, window.menus.better.trigger) for _ in steps]


def longest_stall(window: Window, image: Path) -> float:
    """Open and search while zooming, picking and changing views; then copy a command."""
    menus, session = window.menus, window.session
    actions = itertools.cycle(
        [
            *(menus.actual_size, menus.modes["side"], menus.better, menus.zoom_out, menus.fit),
            *(menus.modes["heat"], menus.smaller, menus.against_libjpeg, menus.modes["split"]),
        ]
    )
    user = QTimer(interval=700)
    user.timeout.connect(lambda: next(actions).trigger())
    small = session.document

    def is_complete() -> bool:
        document = session.document
        if document is None or document is small:
            return False
        return document.runs[0].state == "complete"

    QTimer.singleShot(0, lambda: window.opener.open_paths([image]))
    user.start()
    searching = wait_until(is_complete)
    user.stop()
    QTimer.singleShot(0, menus.copy_command.trigger)
    return max(searching, wait_until(lambda: not window.workers.busy))


def make_images(folder: Path, photograph: Path | None) -> tuple[Path, Path]:
    """A Kodak-sized photograph, and 24 megapixels tiled with it."""
    small, large = folder / "small.png", folder / "large.jpg"
    with Image.open(photograph or IMAGES / "coffee.png") as opened:
        tile = opened.convert("RGB") if photograph else opened.resize(KODAK_SIZE)
    tile.save(small)
    tiled = Image.new("RGB", LARGE_SIZE)
    for top in range(0, tiled.height, tile.height):
        for left in range(0, tiled.width, tile.width):
            tiled.paste(tile, (left, top))
    tiled.save(large, quality=95)
    return small, large


def fail(message: str) -> None:
    print(message, file=sys.stderr)
    os._exit(1)  # An exception would not get out of the event loop.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("photograph", type=Path, nargs="?", help="by default, coffee.png enlarged")
    photograph = parser.parse_args().photograph
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = make_images(folder, photograph)
        # Another process fills the cache of kernels, so that this one starts as a user's does.
        command = [sys.executable, "-m", "jpegopt_cli", "front", str(small)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

        application = start_qt()
        window = Window(QSettings(str(folder / "app.ini"), QSettings.Format.IniFormat), folder)
        window.workers.failed.connect(fail)
        window.resize(1920, 1080)
        window.show()
        window.session.warm_up()
        wait_until(lambda: not window.workers.busy)

        first, others = time_previews(window, small)
        print(f"Platform: {application.platformName()}")
        print(f"First preview: {first:.2f} s (target 2 s)")
        print(
            f"Another point: {1000 * max(others):.0f} ms at worst, "
            f"{1000 * statistics.median(others):.0f} ms median (target 200 ms)",
            flush=True,
        )
        sweep.POINTS = 4  # A whole front of so large an image takes minutes.
        stall = longest_stall(window, large)
        print(f"Longest stall on 24 megapixels: {1000 * stall:.0f} ms (target 100 ms)")
        window.close()
        window.workers.join()


if __name__ == "__main__":
    main()
