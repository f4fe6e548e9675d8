from itertools import pairwise

import numpy as np
import twins
from hypothesis import given
from hypothesis import strategies as st

from jpegopt.codec.huffman import canonical_codes, code_lengths


def lengths_for(counts):
    padded = np.zeros(256, np.int64)
    padded[: len(counts)] = counts
    return code_lengths(padded).astype(int)[: len(counts)]


@given(st.lists(st.integers(100, 1000), min_size=1, max_size=256))
def test_lengths_are_huffmans_where_the_limit_is_not_reached(counts):
    assert lengths_for(counts) @ counts == twins.huffman_bits([0, *counts])


@given(st.lists(st.integers(0, 30), min_size=15, max_size=30))
def test_lengths_are_optimal_under_the_limit(powers):
    counts = [2**power for power in powers]
    lengths = lengths_for(counts)
    assert lengths.max() <= 16
    assert lengths @ counts == twins.limited_bits([0, *counts], 16)


@given(st.lists(st.integers(0, 10**9), min_size=1, max_size=256).filter(any))
def test_no_code_is_all_ones_or_begins_another(counts):
    lengths = lengths_for(counts)
    assert ((lengths > 0) == (np.array(counts) > 0)).all()
    table = np.pad([counts], [(0, 0), (0, 256 - len(counts))])
    (codes,) = canonical_codes(code_lengths(table), table).by_symbol
    words = sorted(f"{codes[symbol]:0{lengths[symbol]}b}" for symbol in np.flatnonzero(lengths))
    assert all("0" in word for word in words)
    assert not any(later.startswith(word) for word, later in pairwise(words))
