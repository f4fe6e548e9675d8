"""One budget for many files."""

from functools import partial
from pathlib import Path

import pytest
from PIL import Image

import jpegopt

SIZE = (128, 96)


@pytest.fixture
def share(batch, write_photo):
    """Three images of very different difficulty, and a call that gives them a budget."""
    for name, grain in (("calm", 2), ("middling", 6), ("busy", 16)):
        write_photo(f"in/{name}.png", SIZE, grain)
    return partial(batch, "in", "out", psnr=None, metric="psnr")


def total(folder):
    return sum(path.stat().st_size for path in Path(folder).iterdir())


@pytest.mark.parametrize("budget", [5_000, 20_000])
def test_the_budget_is_nearly_spent_at_one_score(share, plain_psnr, budget):
    stages = set()
    outcomes = share(max_total=budget, progress=lambda progress: stages.add(progress.stage))
    assert 0.97 * budget <= total("out") <= budget
    scores = [plain_psnr(each.input, each.output) for each in outcomes]
    # Raising the worst image by a little, alone, would not have fitted.
    raised = [
        jpegopt.compress(each.input, psnr=min(scores) + 0.4, effort="fast") for each in outcomes
    ]
    assert sum(result.size for result in raised) > budget
    assert not any(stage.endswith("pass 9") for stage in stages)


def test_the_default_metric_is_evened_out_too(share):
    scores = [each.ssimulacra2 for each in share(max_total="12k", metric=None)]
    assert 11_500 <= total("out") <= 12_000
    assert max(scores) - min(scores) < 3


def test_a_goal_is_the_most_that_any_file_gets(share):
    roomy = share(max_total="1MB", psnr=36)
    assert [each.bytes_out for each in roomy] == [
        jpegopt.compress(each.input, psnr=36, effort="fast").size for each in roomy
    ]
    budget = total("out") * 2 // 3
    tight = share(max_total=budget, psnr=36)
    assert total("out") <= budget
    assert all("below its goal" in each.message for each in tight if each.psnr < 36)


def test_kept_jpegs_and_ceilings_leave_their_share_to_the_others(share, write_photo):
    write_photo("in/rough.jpg", SIZE, quality=8, optimize=True)
    Path("jpegopt.toml").write_text('[[rules]]\nmatch = "busy.png"\nmax_size = 1500')
    outcomes = {Path(each.input).stem: each for each in share(max_total=16_000)}
    assert outcomes["rough"].status == "kept"
    assert outcomes["busy"].bytes_out <= 1500
    assert 15_500 <= total("out") <= 16_000


def test_a_vast_budget_ends_at_the_best_that_can_be_reached(share):
    assert all(each.psnr > 45 for each in share(max_total="1GB"))


def test_a_budget_out_of_reach_writes_nothing_and_names_one_in_reach(share):
    with pytest.raises(jpegopt.GoalError, match="cannot fit") as refusal:
        share(max_total=300)
    assert not Path("out").exists()
    share(max_total=int(refusal.value.nearest))
    assert total("out") <= refusal.value.nearest


def test_files_are_skipped_all_together_or_not_at_all(share, write_photo):
    def statuses(budget=12_000):
        return {each.status for each in share(max_total=budget)}

    assert [statuses(), statuses()] == [{"compressed"}, {"skipped"}]
    write_photo("in/calm.png", SIZE, 20)
    assert statuses() == {"compressed"}
    Path("in/busy.png").unlink()
    assert statuses() == statuses(11_000) == {"compressed"}


def test_a_bad_file_leaves_the_budget_to_the_rest(share):
    Path("in/busy.png").write_bytes(Path("in/busy.png").read_bytes()[:3000])
    assert [each.status for each in share(max_total=6000)] == ["failed", *["compressed"] * 2]
    assert 5800 <= total("out") <= 6000


def test_in_place_counts_what_stays_and_recodes_own_files_only_if_it_must(
    batch, write_photo, files_now
):
    write_photo("in/a.jpg", SIZE), write_photo("in/b.jpg", SIZE), write_photo("in/c.png", (32, 32))
    share = partial(batch, "in", in_place=True, psnr=None, metric="psnr")
    share(max_total=10_000)
    assert 9_700 <= total("in") <= 10_000
    before = files_now()
    share(max_total=10_001)
    assert files_now() == before
    share(max_total=7_000)
    assert total("in") <= 7_000


def test_in_place_counts_animations_but_not_other_files(batch, write_photo):
    write_photo("in/a.jpg", SIZE)
    first, second = (Image.open(write_photo(f"{name}.png", (16, 16))).copy() for name in "bc")
    first.save("in/b.gif", save_all=True, append_images=[second])
    Path("in/notes.txt").write_bytes(bytes(5_000))
    batch("in", in_place=True, psnr=None, metric="psnr", max_total=7_000)
    assert 6_500 <= total("in") - 5_000 <= 7_000


def test_jpegs_that_just_fit_are_kept(batch, write_photo, files_now):
    write_photo("in/a.jpg", SIZE, quality=70), write_photo("in/b.jpg", SIZE, quality=90)
    before = files_now()
    batch("in", in_place=True, psnr=None, metric="psnr", max_total=total("in"))
    assert files_now() == before


def test_files_that_cannot_be_replaced_can_break_the_budget(batch, write_photo):
    with pytest.raises(jpegopt.GoalError, match="cannot fit"):
        batch(write_photo("in/a.png").parent, in_place=True, max_total=100)


def test_a_budget_in_the_settings_is_for_whole_folders_only(share, batch):
    Path("jpegopt.toml").write_text('max_total = "3 KB"')
    share()
    assert 2_900 <= total("out") <= 3_000
    assert batch("in/busy.png", psnr=40)[0].psnr >= 40
