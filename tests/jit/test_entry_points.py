"""What passes between Python and a kernel."""

import pickle
import sys
import threading
from typing import NamedTuple

import numpy as np
import pytest

from jpegopt.jit.kernels import kernel, read_only


class Span(NamedTuple):
    values: np.ndarray
    bounds: tuple[int, int]
    scale: float
    negates: bool


@kernel
def scaled_sum(span):
    total = 0.0
    for position in range(span.bounds[0], span.bounds[1]):
        total += span.values[position] * span.scale
    return -total if span.negates else total, (span.bounds[1], total > 0)


@kernel
def last_of(array):
    return array.flat[array.size - 1]


@kernel
def steps_to(stop, step):
    return len(range(0, stop, step))


@kernel
def wait_for_other_thread(flags):
    flags[0] = 1
    turns = 0
    # The store may alias the load, so the compiler must read the flag on every turn.
    while flags[1] == 0 and turns < 2**33:
        flags[flags[2]] = 1
        turns += 1
    return flags[1]


def test_tuples_and_numbers_go_in_and_come_out():
    values = np.arange(9, dtype=np.int8)
    assert scaled_sum(Span(values, (2, 5), 0.5, True)) == (-4.5, (5, True))
    total, (stop, is_positive) = scaled_sum(Span(values, (np.int64(0), -(2**63)), 1.0, False))
    assert (total, stop) == (0, -(2**63))
    assert is_positive is False


def test_each_kind_of_array_gets_code_that_reads_it_rightly():
    grid = np.arange(24, dtype=np.uint16).reshape(4, 6) * 2800
    arrays = grid, grid[:3, :4], grid.T, grid[1], grid.astype(np.int16), grid.astype(np.float32)
    for array in (*arrays, read_only(grid), pickle.loads(pickle.dumps(grid))):
        assert last_of(array) == array.ravel()[-1]


def test_what_a_kernel_cannot_read_is_refused():
    assert last_of(np.ones(2, np.uint16)) == 1
    unaligned = np.zeros(9, np.uint8)[1:].view(np.uint16)
    for argument in (np.ones(2, ">u2"), unaligned, np.array([None]), [1], None):
        with pytest.raises(TypeError, match="a kernel takes"):
            last_of(argument)
    with pytest.raises(OverflowError):
        steps_to(2**63, 1)


def test_a_failure_in_a_kernel_is_an_exception():
    assert steps_to(10, 3) == 4
    with pytest.raises(RuntimeError, match="steps_to"):
        steps_to(10, 0)


def test_calls_keep_no_references():
    values = np.arange(9, dtype=np.int8)
    span = Span(values, (2, 5), 0.5, True)
    scaled_sum(span)
    before = sys.getrefcount(values), sys.getrefcount(span)
    for _ in range(100):
        scaled_sum(span)
    assert (sys.getrefcount(values), sys.getrefcount(span)) == before
    # Python 3.14 borrows some local variables, so both are counted through a list.
    held = [scaled_sum(span), tuple(range(2))]
    counts = [sys.getrefcount(one) for one in held]
    assert counts[0] == counts[1]


def test_python_runs_while_a_kernel_does():
    flags = np.zeros(3, np.int64)
    wait_for_other_thread(np.array([0, 1, 0]))

    def answer():
        while not flags[0]:
            pass
        flags[1] = 1

    thread = threading.Thread(target=answer)
    thread.start()
    assert wait_for_other_thread(flags) == 1
    thread.join()
