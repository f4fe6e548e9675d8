import numpy as np

from jpegopt.jit import vectors
from jpegopt.jit.kernels import inline, kernel
from jpegopt.jit.scalars import bit_length, lowest_bit, nonzero_bits, scratch
from jpegopt.jit.vectors import load, store

reverse = vectors.permutation(range(63, -1, -1))


@inline
def halve(vector):
    return vector / 2


@kernel
def exercise(floats, integers, out, whole):
    left, right = load(floats, 0, 64), load(integers, 0, 64)
    store(out, 0, halve(abs(-left) * right + 1 - left))
    store(out, 64, vectors.minimum(left, 0.5) + vectors.maximum(right, left))
    store(out, 128, vectors.where(left > right, vectors.square_root(abs(left)), 7))
    store(out, 192, reverse(right))
    store(out, 256, vectors.multiply_add(right, 2, vectors.filled(3, 64)))
    store(out, 320, vectors.from_bit_pattern(vectors.bit_pattern(abs(right))))
    store(out, 384, vectors.exponent(abs(left)) + vectors.power_of_two(abs(left)))
    spare = scratch(64, np.float32)
    store(spare, 0, left * 100)
    store(whole, 0, vectors.rounded(load(spare, 0, 64)))
    return left < 0, vectors.total(right)


@kernel
def ends_of(mask):
    return lowest_bit(mask), bit_length(mask)


@kernel
def fold(integers, out):
    store(out, 0, vectors.pair_sums(load(integers, 0, 64)))
    return nonzero_bits(integers)


def test_pair_sums_and_nonzero_bits_match_numpy():
    integers = np.random.default_rng(0).choice(np.int16([0, 0, 1, 256, -32768]), 64)
    out = np.zeros(32, np.float32)
    mask = fold(integers, out)
    np.testing.assert_array_equal(out, integers.reshape(32, 2).sum(axis=1))
    assert [mask >> lane & 1 for lane in range(64)] == list(integers != 0)


def test_vector_operations_match_numpy():
    generator = np.random.default_rng(0)
    left = generator.normal(size=64).astype(np.float32)
    integers = generator.integers(-3, 4, 64).astype(np.int16)
    out, whole = np.zeros((7, 64), np.float32), np.zeros(64, np.int16)
    mask, total = exercise(left, integers, out, whole)
    right = integers.astype(np.float32)
    expected = [
        (abs(left) * right + 1 - left) / 2,
        np.minimum(left, 0.5) + np.maximum(right, left),
        np.where(left > right, np.sqrt(abs(left)), 7),
        right[::-1],
        right * 2 + 3,
        abs(right),
        np.floor(np.log2(abs(left))) + 2 ** np.floor(np.log2(abs(left))),
    ]
    np.testing.assert_array_equal(out, expected)
    np.testing.assert_array_equal(whole, np.rint(left * 100))
    assert [mask >> lane & 1 for lane in range(64)] == list(left < 0)
    assert total == right.sum()


def test_bit_positions():
    assert [ends_of(mask) for mask in (0, 1, 0b101000, -(2**63))] == [
        (64, 0),
        (0, 1),
        (3, 6),
        (63, 64),
    ]
