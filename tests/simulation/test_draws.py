import numpy as np
import pytest
from scipy import stats

import fastinv as fi
from fastinv.models.base import size_columns
from fastinv.simulation.call import new_source
from fastinv.simulation.estimates import Ratio
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv_kernels.compiler.jit import kernel
from fastinv_kernels.core.entry import NO_TABLES
from fastinv_kernels.simulation import draws
from fastinv_kernels.simulation.runs import RUN
from tests.models.lost_sales.cases import FAMILIES, family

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
    return {"rate": 1.0} | size_columns(size) | more


def run_of(columns):
    return np.array([tuple(columns.get(name, 0) for name in RUN.names)], RUN)[0]


@kernel
def draw(source, run, tables, block):
    streams = np.empty((2, draws.STATE_WORDS), np.uint64)
    for stream in range(2):
        draws.seed_stream(run, stream, streams[stream])
    return draws.draw_orders(source, streams, run, draws.inverse_of(run, tables), 0.0, block)


@kernel
def draw_lead_times(generator, law, observed, run, out):
    draws.draw_lead_times(generator, law, observed, run, out)


def drawn(columns):
    block = np.empty((3, 150_000))
    count = draw(new_source(), run_of(columns), columns.get("tables", NO_TABLES), block)
    return block[0, :count], block[1, :count]


def test_a_source_shows_its_generators_state():
    generator, state = new_source()
    generator.random(5)
    assert np.array_equal(state, generator.bit_generator.state["state"]["state"])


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
    demand = orders(
        fi.sizes.Empirical({1: 2 / 3, 2: 1 / 3}), size_parameter=1 / 3, size_shape=4 / 3
    )
    assert_follows(drawn(demand)[1], fi.sizes.Empirical({1: 0.5, 2: 0.25, 6: 0.25}).pmf)


def test_gaps_and_jumps_are_exponential_and_independent():
    times, sizes = drawn({"rate": 4, "family": draws.EXPONENTIAL_SIZES, "size_parameter": 10})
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
        ("observed", 3 / 7, [4, 10]),
    ],
)
def test_lead_times_have_their_mean_and_spread(name, cv, observed):
    law = LeadTimeLaw(name, observed and np.array(observed, float))
    sample, run = np.empty(400_000), run_of({"lead_time": 7, "lead_time_cv": cv})
    draw_lead_times(
        np.random.default_rng(1), law.code, np.array(observed or [0], float), run, sample
    )
    assert (sample.mean(), sample.std()) == pytest.approx((7, 7 * cv), rel=0.01)
    assert law.memory(np.array(7.0), cv) == pytest.approx((sample**2).mean() / 7, rel=0.02)


def test_a_ratio_over_equal_batches_has_the_error_of_a_mean():
    totals, batches = np.array([[99.0, 3, 9, 4, 8, 1]]), np.array([5.0])  # after a warm-up
    found = Ratio(totals, np.full((1, 6), 2.0)).estimate(batches)
    assert np.ravel(found[:2]) == pytest.approx((2.5, stats.sem(totals[0, 1:] / 2)))
    assert np.ravel(Ratio(3 * totals, totals).estimate(batches)).tolist() == [3, 0, True]
