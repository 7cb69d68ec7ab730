import numpy as np
from hypothesis import given, strategies as st
from numba import njit

from fastinv_kernels.core.workspace import PAD, padded_length
from fastinv_kernels.demand.convolution import convolve_blocks


@njit
def compiled(signal, first, stop, taps, last_tap, out):
    convolve_blocks(signal, first, stop, taps, last_tap, out, first)


def convolve(left, right, count):
    signal, taps = np.pad(left[:count], (0, padded_length(count))), right[:count]
    first, out = min(np.flatnonzero(left)[0], count), np.zeros(padded_length(count))
    compiled(signal, first, count, np.pad(taps, PAD), len(taps) - 1, out)
    return out[:count]


@given(st.integers(1, 200), st.integers(1, 200), st.integers(1, 300), st.integers(0, 100))
def test_matches_numpy(left_count, right_count, count, leading_zeros):
    random = np.random.default_rng(count)
    left = np.pad(random.random(left_count), (leading_zeros, 0))
    right = random.random(right_count)
    expected = np.pad(np.convolve(left, right), (0, count))[:count]
    np.testing.assert_allclose(convolve(left, right, count), expected, rtol=1e-13)
