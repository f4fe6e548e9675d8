"""Resolution as a part of the search."""

import io
import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data
from source.makers import exif_block, shown
from source.phones import VIDEO, hdr, ultra_hdr

import jpegopt

CAT = Image.fromarray(data.chelsea())
compress = partial(jpegopt.compress, effort="fast")
batch = partial(jpegopt.compress_files, effort="fast", metric="psnr", jobs=1)


def enlarged_psnr(source, file):
    decoded = Image.open(io.BytesIO(file)).resize(source.size, Image.Resampling.BICUBIC)
    error = np.asarray(source, float) - np.asarray(decoded.convert(source.mode))
    return 10 * np.log10(255**2 / np.mean(error**2))


def suggests_shrinking(words):
    return "try --shrink" in str(words)


@pytest.mark.parametrize("source", [CAT, CAT.convert("L")])
def test_a_tight_size_does_as_well_as_any_fixed_width(source):
    result = compress(source, max_size=2000, metric="psnr", shrink=True)
    rivals = [
        compress(source, max_size=2000, metric="psnr", max_edge=edge).data
        for edge in (451, 340, 225, 150, 110)
    ]
    assert result.size <= 2000
    assert Image.open(io.BytesIO(result.data)).size == (result.width, result.height) < source.size
    assert result.psnr == pytest.approx(enlarged_psnr(source, result.data))
    assert result.psnr > max(enlarged_psnr(source, each) for each in rivals) - 0.05
    assert result.notices == (
        f"shrunk to {result.width}x{result.height}, and scored after enlarging to 451x300",
    )


def test_a_poor_score_suggests_it_and_it_helps(workspace):
    whole, shrunk = (compress(CAT, max_size=2500, shrink=each) for each in (False, True))
    enlarged = Image.open(io.BytesIO(shrunk.data)).resize(CAT.size, Image.Resampling.BICUBIC)
    enlarged.save("enlarged.png")
    assert shrunk.ssimulacra2 == pytest.approx(jpegopt.measure(CAT, "enlarged.png").ssimulacra2)
    assert shrunk.ssimulacra2 > whole.ssimulacra2 + 5
    assert suggests_shrinking(whole.notices)
    assert not suggests_shrinking(shrunk.notices)
    assert not suggests_shrinking(compress(CAT, max_size="20KB").notices)
    assert not suggests_shrinking(compress(CAT, ssimulacra2=20).notices)


def test_a_quality_goal_holds_at_the_size_that_was_asked_for():
    result = compress(CAT, psnr=28, max_edge=240, shrink=True)
    asked = CAT.resize((240, 160), Image.Resampling.LANCZOS)
    assert result.width < 240
    assert 28 <= enlarged_psnr(asked, result.data) < 28.2
    assert result.size < compress(CAT, psnr=28, max_edge=240).size


def test_a_high_goal_and_a_tiny_picture_keep_every_pixel():
    assert compress(CAT, psnr=42, shrink=True).data == compress(CAT, psnr=42).data
    assert compress(CAT.crop((0, 0, 17, 13)), psnr=20, shrink=True).width == 17


def test_a_trace_of_colour_may_vanish_with_the_pixels():
    pixels = np.array(CAT.convert("L").convert("RGB"))
    pixels[150, 200, 0] += 1
    assert compress(pixels, max_size=1500, metric="psnr", shrink=True).width < 451


def test_an_energy_ceiling_below_the_cost_of_decoding_every_pixel():
    options = {"max_energy": 0.2, "energy": "bundled", "metric": "psnr"}
    with pytest.raises(jpegopt.GoalError):
        compress(CAT, **options)
    assert 0.19 < compress(CAT, shrink=True, **options).energy_mj <= 0.2


def test_extras_and_metadata_follow_in_place_and_only_once(workspace):
    before = ultra_hdr(video=VIDEO, exif=exif_block(Orientation=6, Copyright="Studio"))
    Path("a.jpg").write_bytes(before)
    options = {"in_place": True, "psnr": 20, "shrink": True}
    (outcome,) = batch("a.jpg", **options)
    after = Path("a.jpg").read_bytes()
    assert shown(after).shape[1::-1] == (outcome.width, outcome.height)
    assert outcome.width < shown(before).shape[1]
    assert hdr(after).mean() == pytest.approx(hdr(before).mean(), rel=0.1)
    assert after.endswith(VIDEO)
    assert b"Studio" in after
    assert jpegopt.compress(after, psnr=15, shrink=True, extras="keep").status == "kept"


def test_a_total_budget_is_shared_by_enlarged_scores(workspace):
    sources = {"cat": CAT.resize((192, 128)), "eye": CAT.crop((140, 90, 188, 138))}
    Path("in").mkdir()
    for name, image in sources.items():
        image.save(f"in/{name}.png")
    whole = batch("in", "out", max_total=1100)
    assert suggests_shrinking([each.message for each in whole])
    shrunk = batch("in", "out", max_total=1100, shrink=True, report="report.html")
    files = [Path(f"out/{name}.jpg").read_bytes() for name in sources]
    assert sum(map(len, files)) <= 1100
    scores = list(map(enlarged_psnr, sources.values(), files))
    assert scores == pytest.approx([each.psnr for each in shrunk])
    assert min(scores) > min(each.psnr for each in whole)
    assert "of a phone battery" in Path("report.html").read_text()


def test_widths_stay_apart_and_the_manifest_tells_the_real_ones(workspace):
    CAT.save("cat.png")
    options = {"max_size": 1500, "shrink": True, "widths": [200, 400], "manifest": "list.json"}
    batch("cat.png", "out/", **options)
    outputs = json.loads(Path("list.json").read_text())["images"]["cat.png"]["outputs"]
    narrow, wide = (Image.open(each["path"]).width for each in outputs)
    assert [each["path"] for each in outputs] == [f"out/cat-{w}w.jpg" for w in (narrow, wide)]
    assert narrow <= 200 < wide < 400
    assert {each.status for each in batch("cat.png", "out/", **options)} == {"skipped"}
