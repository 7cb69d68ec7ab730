import itertools

import numpy as np
import pytest
from scipy import stats

import fastinv as fi
from fastinv.models.base import size_columns
from fastinv.simulation.demand import OrderStream
from fastinv.simulation.estimates import Ratio
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv_kernels.demand.sizes import TABLE
from tests.lost_sales.cases import FAMILIES, family

SIZES = [
    *(family(*each) for each in FAMILIES),
    fi.sizes.Geometric(0),
    fi.sizes.Logarithmic(0),
    fi.sizes.Logarithmic(0.999),
    fi.sizes.ShiftedPoisson(0),
    fi.sizes.ShiftedPoisson(900),
    fi.sizes.Poisson(2000),
    fi.sizes.Empirical({0: 0.1, 1: 0.5, 1000: 0.4}),
]


def orders(size, **more):
    columns = {"rate": 1.0, "periodic": 0, "single": 0} | size_columns(size) | more
    return OrderStream.of(columns, columns["tables"])


def drawn(demand, blocks=12):
    times, sizes = zip(*itertools.islice(demand.blocks(1), blocks), strict=True)
    return np.concatenate(times), np.concatenate(sizes)


def assert_follows(sample, pmf):
    """Kolmogorov's test at 0.1%, which is conservative for whole numbers."""
    counts = np.bincount(sample.astype(int))
    gaps = (counts / len(sample) - pmf(np.arange(len(counts)))).cumsum()
    assert np.abs(gaps).max() < 1.95 / np.sqrt(len(sample))


@pytest.mark.parametrize("size", SIZES, ids=repr)
def test_sizes_follow_their_distribution(size):
    assert_follows(drawn(orders(size))[1], size.pmf)


def test_a_negative_binomial_keeps_a_theta_that_is_lost_beside_1():
    sizes = drawn(orders(fi.sizes.NegativeBinomial(1e15, 5e-17)))[1]
    assert_follows(sizes, stats.poisson(0.05, loc=1).pmf)


def test_a_long_tail_is_drawn_past_its_table():
    size = fi.sizes.CompoundPoisson(1, stats.zipf(2.5)).size
    assert_follows(drawn(orders(size))[1], size.pmf)
    demand = OrderStream(1.0, 0.25, 1.0, TABLE, np.array([1, 0.5, 2, 0.25]).tobytes())
    assert_follows(drawn(demand)[1], fi.sizes.Empirical({1: 0.5, 2: 0.25, 6: 0.25}).pmf)


def test_gaps_and_jumps_are_exponential_and_independent():
    times, sizes = drawn(OrderStream.of({"rate": 4.0, "mean_size": 10.0}, None))
    gaps = np.diff(times, prepend=0)
    assert stats.kstest(gaps, "expon", (0, 0.25)).pvalue > 1e-3
    assert stats.kstest(sizes, "expon", (0, 10)).pvalue > 1e-3
    assert stats.pearsonr(gaps, sizes).pvalue > 1e-3


def test_a_period_totals_its_orders():
    times, totals = drawn(
        orders(fi.sizes.CompoundPoisson(3, fi.sizes.Logarithmic(0.5)), periodic=1)
    )
    assert np.array_equal(times, np.arange(1, len(times) + 1))
    assert_follows(totals, stats.nbinom(3 / np.log(2), 0.5).pmf)


@pytest.mark.parametrize(
    ("name", "cv", "observed"),
    [
        ("exponential", 1, None),
        ("gamma", 0.5, None),
        ("lognormal", 0.5, None),
        ("", 3 / 7, [4, 10]),
    ],
)
def test_lead_times_have_their_mean_and_spread(name, cv, observed):
    law = LeadTimeLaw(name, observed and np.array(observed, float))
    sample = law.draw(np.random.default_rng(1), 7, cv, 400_000)
    assert (sample.mean(), sample.std()) == pytest.approx((7, 7 * cv), rel=0.01)
    assert law.memory(7, cv) == pytest.approx((sample**2).mean() / 7, rel=0.02)


def test_a_ratio_over_equal_batches_has_the_error_of_a_mean():
    totals = np.array([3.0, 9, 4, 8, 1])
    assert Ratio(totals, np.full(5, 2.0)).estimate()[:2] == pytest.approx(
        (2.5, stats.sem(totals / 2))
    )
    assert Ratio(3 * totals, totals).estimate() == (3, 0, True)
