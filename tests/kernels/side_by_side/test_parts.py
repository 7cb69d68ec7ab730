"""The engine's parts, against NumPy, SciPy and mpmath."""

import mpmath
import numpy as np
import pytest
from scipy import signal

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.compiler.simd import LANES, load, store
from fastinv_kernels.side_by_side import sums
from fastinv_kernels.side_by_side.schedule import DECLINED, MOST_TAPS, WINDOW, Outlook, schedule
from fastinv_kernels.special.exponential import exp

TAPS, VALUES, CONVOLVED, RENEWED = range(1, 5)
COUNT = 64


@borrowing
def exponentiate(values):
    for start in range(0, len(values), LANES):
        store(values, start, exp(load(values, start)))


@borrowing
def take_sums(rows, last):
    sums.list_lags(rows, TAPS, last)
    sums.convolve(rows, TAPS, VALUES, CONVOLVED, 0, COUNT)
    sums.renew(rows, TAPS, RENEWED, 0, COUNT)


@borrowing
def scheduled(outlooks, most_levels, limits, order):
    return schedule(outlooks, most_levels, limits, order)


def test_the_exponential_is_right_to_two_roundings():
    random = np.random.default_rng(0)
    points = np.concatenate([random.uniform(-700, 700, 400), random.uniform(-1, 1, 397)])
    points = np.append(points, [0.0, -1e-300, -700.0])
    exponentiate(found := points.copy())
    with mpmath.workdps(30):
        errors = [abs(y / mpmath.exp(x) - 1) for x, y in zip(points, found, strict=True)]
    assert max(errors) < 2.0**-52


def sums_of(taps, values):
    """Each has a column for each lane, or just one."""
    rows = np.zeros((RENEWED + 1, COUNT + 3 * LANES, taps.shape[1]))
    rows[TAPS, 1 : len(taps)] = taps[1:]
    rows[VALUES, :COUNT] = rows[RENEWED, :COUNT] = values
    take_sums(rows, len(taps) - 1)
    return rows[CONVOLVED, :COUNT], rows[RENEWED, :COUNT]


@pytest.mark.parametrize("density", [1, 0.4, 0.03])
@pytest.mark.parametrize("last", [3, 4, 7, 8, 9, 30, 70])
def test_sums_are_right_and_have_the_same_bits_alone(last, density):
    random = np.random.default_rng(last)
    taps = random.random((last + 1, LANES)) * (random.random((last + 1, LANES)) < density) / last
    taps[0] = 0
    values = random.random((COUNT, LANES))
    convolved, renewed = sums_of(taps, values)
    for lane in range(LANES):
        own_taps, own_values = taps[:, lane], values[:, lane]
        expected = np.convolve(own_taps, own_values)[:COUNT]
        np.testing.assert_allclose(convolved[:, lane], expected, rtol=1e-14)
        expected = signal.lfilter([1], [1, *-own_taps[1:]], own_values)
        np.testing.assert_allclose(renewed[:, lane], expected, rtol=1e-13)
        alone = sums_of(own_taps[:, None], own_values[:, None])
        np.testing.assert_array_equal(alone[0][:, 0], convolved[:, lane])
        np.testing.assert_array_equal(alone[1][:, 0], renewed[:, lane])


@pytest.mark.parametrize("count", [1, 7, 100, WINDOW])
def test_the_schedule_puts_like_with_like_and_leaves_out_the_rest(count):
    random = np.random.default_rng(count)
    kinds = random.choice([DECLINED, 0, 1, 15], count)
    lengths = random.choice([0, 3, 50, 400, 700, 900, np.inf, np.nan], count)
    taps = random.choice([1, 2 * MOST_TAPS], count)
    columns = np.broadcast_arrays(*Outlook(kinds, lengths, 0.0, 0.0, 1.0, taps))
    limits, order = np.zeros(WINDOW), np.zeros(WINDOW, np.uint16)
    taken, highest_limit = scheduled(np.column_stack(columns), 1000.0, limits, order)
    order = order[:taken]

    is_taken = (kinds != DECLINED) & (lengths <= 700) & ((taps == 1) | (lengths <= 50))
    assert order.tolist() == sorted(np.flatnonzero(is_taken), key=lambda i: (kinds[i], lengths[i]))
    assert np.all((lengths[order] < limits[order]) & (limits[order] <= 1000))
    assert highest_limit == limits[order].max(initial=0)
