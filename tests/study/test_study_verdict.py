"""What a study says of results whose order is known, and the names that it uses."""

from types import SimpleNamespace

import numpy as np
import pytest

from jpegopt.study.plan import Variant
from jpegopt.study.scores import HYPERVOLUME, RELATIVE_SIZE
from jpegopt.study.subjects import short_names
from jpegopt.study.verdict import standings_of, verdict

NOISE = np.linspace(-0.01, 0.01, 10)


def verdict_on(indicator, **values):
    study = SimpleNamespace(variants=[Variant(name) for name in values])
    scores = [SimpleNamespace(values={indicator: np.array(list(values.values()))})]
    return verdict(standings_of(study, scores))


@pytest.mark.parametrize(
    ("second", "third", "words"),
    [
        (0.5, 0.4, "moamo ranks first and its lead is significant."),
        (0.999, 0.4, "moamo ranks first and its lead is significant, except over lmoea."),
        (0.999, 0.998, "moamo ranks first, but its lead is not significant."),
        (1, 0.4, "moamo and lmoea share first place."),
        (1, 1, "all rank the same."),
    ],
)
def test_a_lead_is_claimed_only_as_far_as_the_seeds_show_it(second, third, words):
    lines = verdict_on(HYPERVOLUME, moamo=1 + NOISE, lmoea=second + NOISE, moead=third + NOISE)
    assert lines == [f"Judged by hypervolume, {words}"]


def test_images_are_judged_against_libjpeg_and_auto():
    sizes = {"moamo": 0.7 + NOISE, "lmoea": 1.5 + NOISE, "auto": np.full(10, 0.8)}
    in_bytes, in_order = verdict_on(RELATIVE_SIZE, **sizes)
    assert in_bytes.startswith("auto needs 0.800 times libjpeg's bytes at equal quality.")
    assert "The best optimizer, moamo, needs 0.700 times" in in_bytes
    assert in_bytes.endswith("fewer bytes than libjpeg: 1 of 2.")
    assert in_order.endswith("significantly better than auto: 1 of 2.")


def test_missing_values_and_few_seeds_are_admitted():
    lines = verdict_on(RELATIVE_SIZE, moamo=[np.nan, 0.5], auto=[0.8, 0.8])
    assert lines[0].endswith("moamo does not always reach libjpeg's range of quality.")
    assert lines[-1].startswith("With only 2 seeds")


def test_runs_with_no_hypervolume_are_not_called_equal():
    assert verdict_on(HYPERVOLUME, moamo=0 * NOISE, lmoea=0 * NOISE)[0].startswith("No run came")


def test_headings_keep_only_the_folders_that_tell_them_apart():
    names = ["/home/a/cat.png", "/home/b/cat.png", "cat.png", "x/y/dog.png", "zdt1:3"]
    assert short_names(names) == ["a/cat.png", "b/cat.png", "cat.png", "dog.png", "zdt1:3"]
