import threading
import time

import pytest

from jpegopt import OptionError
from jpegopt.options import Options
from jpegopt.parsing.limits import parse_size
from jpegopt.system.threads import core_allowance, parallel_map, thread_cap, thread_limit


@pytest.mark.parametrize(
    ("text", "count"),
    [(150000, 150000), ("150k", 150000), ("150KiB", 153600), (" 1.5 MB", 1500000), ("9 bytes", 9)],
)
def test_sizes_are_read_as_people_type_them(text, count):
    assert parse_size(text) == count


@pytest.mark.parametrize("text", ["", "0", "-5k", "1,5 MB", "1.5", "big", True])
def test_a_doubtful_size_is_refused(text):
    with pytest.raises(OptionError, match="not a size"):
        parse_size(text)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"psnr": 30, "ssimulacra2": 0}, "different goals"),
        ({"psnr": float("nan")}, "psnr must be a number"),
        ({"quality": 75.5}, "whole number"),
        ({"effort": "turbo"}, "fast, default, max"),
        ({"weights": "0,0"}, "two numbers"),
        ({"progressive": "no"}, "true or false"),
    ],
)
def test_senseless_options_are_refused_with_the_cause(given, cause):
    with pytest.raises(OptionError, match=cause):
        Options.checked(**given)


def test_parallel_work_keeps_its_order_and_may_nest():
    with thread_limit(4):
        sums = parallel_map(lambda top: sum(parallel_map(abs, range(top))), range(50))
    assert sums == [sum(range(top)) for top in range(50)]


def test_a_cap_keeps_work_on_one_thread_but_leaves_the_cores_to_compilation(monkeypatch):
    monkeypatch.setattr("jpegopt.system.threads.core_count", lambda: 8)
    for limit, cap, allowance in (None, 1, 8), (1, 4, 1):
        with thread_limit(limit), thread_cap(cap):
            used = parallel_map(lambda _: time.sleep(0.002) or threading.get_ident(), range(8))
            assert (set(used), core_allowance()) == ({threading.get_ident()}, allowance)


def test_one_job_stays_on_the_calling_thread_and_failures_come_back():
    with thread_limit(1):
        assert set(parallel_map(lambda _: threading.get_ident(), range(9))) == {
            threading.get_ident()
        }
    with thread_limit(2), pytest.raises(ZeroDivisionError):
        parallel_map(lambda number: 1 / (number - 7), range(50))
