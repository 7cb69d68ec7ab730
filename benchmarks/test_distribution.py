"""`distribution` and one small `optimize`, against the plain loop, FFTs and the hardware."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from numba import njit
from scipy import stats

import fastinv as fi
from benchmarks.cases import assert_agrees, dense, prepared
from benchmarks.competitors import COMPETITORS, PLAIN_LOOP
from fastinv.timing.cases import PAPER_SIZES, Case, named_sizes
from fastinv_kernels.core.workspace import ROWS, width_for
from fastinv_kernels.demand.recursion import extend
from fastinv_kernels.demand.sizes import TABLE, Size
from fastinv_kernels.loss_system.any_sizes import work_tables as row
from fastinv_kernels.loss_system.records import COMPLETE

LOAD = 35
PEER_FFTS = [name for name, each in COMPETITORS.items() if each.is_fft]
SIZES = named_sizes(PAPER_SIZES)
AGAINST_PLAIN = {
    ("dense sizes", 1000): 10,
    ("dense sizes", 10_000): 10,
    ("Logarithmic(theta=0.9)", 10_000): 400,
    **{(name, 1000): 12 for name in SIZES},
    ("Logarithmic(theta=0.9)", 1000): 15,
}


@pytest.mark.parametrize("name", ["auto", PLAIN_LOOP])
@pytest.mark.parametrize(("sizes", "level"), AGAINST_PLAIN)
def test_against_the_plain_loop(timed, name, sizes, level):
    case = Case(SIZES.get(sizes) or dense(level), LOAD, level)
    target = {"against": PLAIN_LOOP, "times_faster": AGAINST_PLAIN[sizes, level]}
    call = prepared(name, case)
    assert_agrees(
        timed(f"{sizes}, level {level:,}", name, call, **target if name == "auto" else {}), case
    )


@pytest.mark.parametrize("name", ["auto", PLAIN_LOOP])
@pytest.mark.parametrize("sizes", ["Logarithmic(theta=0.9)", "ShiftedPoisson(mu=4.0)"])
def test_a_low_level(timed, name, sizes):
    """At level 100, the fixed cost of a call is much of its time."""
    case, target = Case(SIZES[sizes], LOAD, 100), {}
    if name == "auto":
        target = {"against": PLAIN_LOOP, "times_as_long": 1.25}
    assert_agrees(timed(f"{sizes}, level 100", name, prepared(name, case), **target), case)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["auto", *PEER_FFTS])
@pytest.mark.parametrize("sizes", SIZES)
def test_against_the_fastest_fft(timed, name, sizes):
    target = {"against": tuple(PEER_FFTS), "times_faster": 1} if name == "auto" else {}
    call = prepared(name, Case(SIZES[sizes], LOAD, 1000))
    assert timed(f"{sizes}, level 1,000, and FFTs", name, call, **target).shape == (1001,)


@pytest.mark.parametrize("name", ["auto", "dgemm"])
def test_share_of_the_hardwares_rate(timed, name):
    work, case = "10⁸ flops: dense sizes, level 10,000", Case(dense(10_000), LOAD, 10_000)
    if name == "auto":
        call = prepared(name, case)
        assert_agrees(timed(work, name, call, against="dgemm", times_faster=0.7), case)
    else:
        ones, out = np.ones((1000, 1000)), np.empty((1000, 1000))
        product = timed(work, name, lambda: np.matmul(ones, ones, out=out), instances=2e9 / 1e8)
        assert np.all(product == 1000)


@njit
def direct_sums(load, size, level):
    """The sums in vectors that "auto" takes for fewer taps."""
    work = np.empty((ROWS, width_for(level)))
    recursion = row.prepare(load, size, COMPLETE, level, work)
    weights = work[row.WEIGHTS]
    extend(recursion, work[row.TAPS], work[row.LAGS], weights, weights, 0, 0, level + 1)
    return weights[: level + 1]


@pytest.mark.parametrize("name", ["fft", "SciPy FFT, 4× padding", "auto", "auto with no FFT"])
def test_level_100_000(timed, name):
    case = Case(dense(100_000), LOAD, 100_000)
    target = {
        "fft": {"against": "SciPy FFT, 4× padding", "times_as_long": 2.5},
        "auto": {"against": "auto with no FFT"},
    }.get(name, {})
    if name == "auto with no FFT":
        size = Size(TABLE, 0.0, 0.0, case.size.mean, case.pmf, 1, 1.0, case.level, 1)
        call = partial(direct_sums, float(LOAD), size, case.level)
    else:
        call = prepared(name, case)
    weights = timed("dense sizes, level 100,000", name, call, budget=2, **target)
    if name.startswith("SciPy"):  # it wraps around: only its time is of use
        assert weights.shape == (100_001,)
    else:
        assert_agrees(weights, case)


@pytest.mark.parametrize("name", ["logarithmic", "shifted-poisson", "poisson.cdf"])
def test_one_small_item(timed, name):
    work = "build a model and optimize one small item"
    if name == "poisson.cdf":
        assert timed(work, name, lambda: stats.poisson.cdf(3, 2.5)) == pytest.approx(0.757576133)
        return
    family, parameter, level = {
        "logarithmic": (fi.sizes.Logarithmic, 0.8, 14),
        "shifted-poisson": (fi.sizes.ShiftedPoisson, 2, 18),
    }[name]

    def call():
        size = family(parameter)
        model = fi.LostSales(rate=0.5, size=size, lead_time=7, holding_cost=1, lost_sale_cost=20)
        return model.optimize()

    assert timed(work, name, call, against="poisson.cdf", times_faster=2).level == level


@pytest.mark.parametrize("level", [10**5, 10**6])
@pytest.mark.parametrize("family", ["Constant", "Geometric", "Logarithmic"])
def test_growth_of_constant_time_steps(timed, family, level):
    size = getattr(fi.sizes, family).from_mean(4)
    calls = {each: prepared("auto", Case(size, each / 4, each)) for each in (10**5, 10**6)}
    target = {"against": "level 100,000", "times_as_long": 12} if level == 10**6 else {}
    work = f"{family.lower()} sizes, mean demand at the level"
    repeats = 10**6 // level  # so that both timings are as long, and as exposed to noise

    def repeated():
        for _ in range(repeats - 1):
            calls[level]()
        return calls[level]()

    assert timed(work, f"level {level:,}", repeated, repeats, **target).sum() == pytest.approx(1)
    peaks = []
    for call in calls.values():
        tracemalloc.start()  # it sees Numba's allocations as well as NumPy's
        call()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] <= 12 * peaks[0]


@pytest.mark.parametrize(
    ("name", "decay", "load"),
    [
        ("load 35", 1, 35),
        ("load 10⁻³⁰", 1, 1e-30),
        ("load 10⁷, which rescales", 1, 1e7),
        ("load 10²⁰, which rescales often", 1, 1e20),
        ("sizes that sink to 10⁻³²⁰", 10 ** (-320 / 10_000), 35),
        ("the same at load 10⁻¹⁰⁰", 10 ** (-320 / 10_000), 1e-100),
    ],
)
def test_no_cliff(timed, name, decay, load):
    weights = dense(10_000).probabilities * decay ** np.arange(10_001.0)
    call = prepared("auto", Case(fi.sizes.Empirical(weights / weights.sum()), load, 10_000))
    target = {} if name == "load 35" else {"against": "load 35", "times_as_long": 2}
    assert timed(
        "hard input: dense sizes, level 10,000", name, call, **target
    ).sum() == pytest.approx(1)
