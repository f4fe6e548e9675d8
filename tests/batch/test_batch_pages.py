"""The report and a manifest's srcset, as headless Chromium shows them."""

import base64
import html
import io
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from jpegopt.batch.execute.comparison import compare, region_side
from jpegopt.batch.summary.report import report_page
from jpegopt.options import Options
from jpegopt.source import read_picture

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--window-size=1200,900"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
PROBE = """<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const enter = (input, value) => {
  input.value = value;
  input.dispatchEvent(new Event("input", { bubbles: true }));
};
addEventListener("load", () => { document.title = JSON.stringify((() => { %s })()); });
</script>"""


def in_browser(page, script):
    """What `script` returns once the page has loaded."""
    probed = Path("probed.html").absolute()
    probed.write_text(page + PROBE % script, encoding="utf-8")
    profile = f"--user-data-dir={Path('profile').absolute()}"
    command = [CHROMIUM, *FLAGS, profile, "--dump-dom", probed.as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))


def pictures_in(report):
    found = re.findall(r'src="data:image/webp;base64,([^"]+)"', Path(report).read_text("utf-8"))
    return [np.asarray(Image.open(io.BytesIO(base64.b64decode(each)))) for each in found]


def test_the_region_is_where_most_changed_pixel_for_pixel(workspace):
    pixels = np.full((300, 500, 3), (90, 120, 150), np.uint8)
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG")
    pixels[280:, 400:420] = 255
    found = compare(read_picture(pixels, Options()), file.getvalue(), 96)
    assert (found.top, found.width, found.height) == (204, 96, 96)
    assert found.left <= 400 <= found.left + 96 - 20
    region = np.s_[204:, found.left : found.left + 96]
    assert np.array_equal(Image.open(io.BytesIO(found.before)), pixels[region])
    assert np.array_equal(Image.open(io.BytesIO(found.after)), np.asarray(Image.open(file))[region])


def test_a_rerun_shows_the_same_pictures(batch, write_photo):
    write_photo("in/a.png")
    for report in ("first.html", "second.html"):
        batch("in", "out", widths=[32, 64], report=report)
    first, second = pictures_in("first.html"), pictures_in("second.html")
    assert len(first) == len(second) == 4
    assert all(map(np.array_equal, first, second))


@pytest.mark.parametrize("dry_run", [False, True])
def test_in_place_the_report_shows_the_original(batch, write_photo, dry_run):
    original = write_photo("a.jpg").read_bytes()
    batch("a.jpg", in_place=True, dry_run=dry_run, report="r.html")
    before, after = pictures_in("r.html")
    assert np.array_equal(before, Image.open(io.BytesIO(original)))
    assert np.array_equal(after, Image.open("a.jpg")) != dry_run


@needs_chromium
def test_a_report_of_a_thousand_images_works_and_names_stay_text(batch, write_photo):
    source = write_photo("a.png", (200, 150))
    (outcome,) = batch(source, "a.jpg")
    comparison = compare(
        read_picture(source, Options()), Path("a.jpg").read_bytes(), region_side(1000)
    )
    hostile = '<img src=x onerror="window.ran=1"></script>&amp;{{ 1 }}.png'
    outcomes = [
        replace(outcome, input=f"{n}.png", output=f"{n}.jpg", ssimulacra2=90 - n / 50)
        for n in range(1000)
    ]
    outcomes[-1] = replace(outcomes[-1], input=hostile, message=hostile)
    outcomes.append(replace(outcome, input="b", status="failed", psnr=None, message=hostile))
    page = report_page(outcomes, {each.output: comparison for each in outcomes}, False)
    Path("r.html").write_bytes(page)
    assert Path("r.html").stat().st_size < 60e6
    seen = in_browser(
        Path("r.html").read_text("utf-8"),
        """
        const [after] = all(".after"), names = all("h3").map((name) => name.textContent);
        const width = after.getBoundingClientRect().width;
        enter(all(".pair input")[0], 20);
        enter(all("#zoom")[0], 2);
        enter(all("#find")[0], "997.");
        const shown = all("article").filter((card) => !card.hidden).length;
        enter(all("#find")[0], "");
        return {
          first: names.slice(0, 2), count: names.length, shown, ran: "ran" in window,
          failure: all("#failures li")[0].textContent, clip: getComputedStyle(after).clipPath,
          widths: [width, after.getBoundingClientRect().width],
          outside: all("[src], [href]").filter((each) => !each.src?.startsWith("data:")).length,
        };
        """,
    )
    assert seen == {
        "first": [hostile, "998.png"],
        "count": 1000,
        "shown": 1,
        "ran": False,
        "outside": 0,
        "failure": hostile,
        "clip": "inset(0px 0px 0px 20%)",
        "widths": [comparison.width, 2 * comparison.width],
    }


@needs_chromium
@pytest.mark.parametrize("width", [16, 32])
def test_a_browser_picks_from_a_manifests_srcset(batch, write_photo, width):
    write_photo("in/café, #1 100%.png")
    batch("in", "my images", widths=[16, 32, 64], manifest="m.json")
    (image,) = json.loads(Path("m.json").read_text())["images"].values()
    # One image a page, since a browser is free to reuse a wider file that it already has.
    tag = f'<img srcset="{html.escape(image["srcset"])}" sizes="{width}px">'
    url, shown = in_browser(
        f"<!doctype html><title></title>{tag}",
        'const [img] = all("img"); return [decodeURIComponent(img.currentSrc), img.naturalWidth];',
    )
    assert url.endswith(f"/my images/café, #1 100%-{width}w.jpg")
    assert shown == width
