"""Items counted in grams, fast movers and wide sizes, against whole-length FFTs in NumPy."""

import signal
import threading
import time

import numpy as np
import pytest
from scipy import fft, stats
from scipy.signal import fftconvolve

import fastinv as fi

S = fi.sizes
COSTS = {"holding_cost": 1e-5, "backorder_cost": 2e-4, "fixed_cost": 50}
WIDE = S.NegativeBinomial.from_mean(2000, 2)
UNITS = np.arange(1 << 20)
WIDE_PMF = stats.nbinom.pmf(UNITS - 1, 2, 1 - WIDE.theta)


def compound(load, pmf):
    return fft.irfft(np.exp(load * (fft.rfft(pmf) - 1)))


def visits(pmf):
    """The chance that demand ever totals n. Less its limit it dies out, and so does not wrap."""
    sizes = np.append(0, pmf[1:]) / pmf[1:].sum()
    tail = 1 - sizes.cumsum()
    tail[UNITS > 300_000] = 0
    return fft.irfft(1 / fft.rfft(tail)).cumsum()


def measures(lead, order, positions, weights):
    """Stock, backorders and the fill rate over positions above 0."""
    shares, at_most = weights / weights.sum(), lead.cumsum()
    held = np.append(0, at_most.cumsum())
    served = held[: len(order)] - fftconvolve(held[:-1], order)[: len(order)]
    on_hand = held[positions] @ shares
    backorders = on_hand - positions @ shares + UNITS[:400_000] @ lead[:400_000]
    return on_hand, backorders, served[positions] @ shares / (UNITS[:400_000] @ order[:400_000])


def assert_least(system, best, step=1):
    lows, highs = (each + step * np.array([-300, -1, 0, 1, 300]) for each in best[:2])
    around = system.evaluate(lows[:, None], highs).cost
    assert around[2, 2] == pytest.approx(best.cost, rel=1e-10)
    assert around.min() >= around[2, 2] * (1 - 1e-12)


@pytest.mark.parametrize("kind", [fi.MinMax, fi.FixedQuantity])
@pytest.mark.parametrize("pmf", [{25000: 1}, {500: 0.5, 1000: 0.4, 50000: 0.1}], ids=str)
def test_grams_give_what_packs_give(kind, pmf):
    pack = min(pmf)
    in_packs = COSTS | {name: pack * COSTS[name] for name in ("holding_cost", "backorder_cost")}
    sizes = S.Empirical({size // pack: share for size, share in pmf.items()})
    expected = kind(rate=2, size=sizes, lead_time=7, **in_packs).optimize()
    system = kind(rate=2, size=S.Empirical(pmf), lead_time=7, **COSTS)
    best = system.optimize()
    assert best[:2] == (pack * expected[0], pack * expected[1])
    assert best[2:4] == pytest.approx(expected[2:4], rel=1e-12)
    assert best.on_hand == pytest.approx(pack * expected.on_hand, rel=1e-12)
    between = system.evaluate(best[0] + np.array([0, 1]), best[1])  # which is counted in grams
    assert between.cost[0] == pytest.approx(best.cost, rel=1e-10)
    assert between.fill_rate[0] == pytest.approx(best.fill_rate, rel=1e-10)


def test_a_constant_size_in_grams():
    best = fi.MinMax(rate=2, size=S.Constant(25000), lead_time=7, **COSTS).optimize()
    assert best[:3] == (350_000, 1_100_000, pytest.approx(7.734548, abs=5e-7))


@pytest.mark.parametrize("rejection", ["complete", "partial"])
def test_lost_sales_in_grams(rejection):
    given = {"rate": 2, "lead_time": 7, "holding_cost": 1e-3, "lost_sale_cost": 0.06}
    system = fi.LostSales(size=S.Empirical({40: 0.9, 200: 0.1}), rejection=rejection, **given)
    assert system.optimize().level == system.evaluate(np.arange(4000)).cost.argmin()


def test_a_fast_mover():
    demand, total = stats.nbinom(10, 10 / 5010), stats.nbinom(610, 10 / 5010)
    costs = {"holding_cost": 0.005, "backorder_cost": 0.1, "cost_at": "end"}
    best = fi.PeriodicBaseStock(demand=demand, lead_time=60, **costs).optimize()
    assert best.level == 325_917 == total.ppf(0.1 / 0.105)
    assert best.backorders == pytest.approx(total.sf(UNITS[best.level :]).sum(), rel=1e-9)
    assert best.ready_rate == pytest.approx(total.cdf(best.level), rel=1e-11)


def test_two_years_at_fifty_thousand_a_day():
    days = np.random.default_rng(1).normal(50_000, 5000, 730).round().astype(int)
    pmf = np.bincount(days, minlength=len(UNITS)) / 730
    given = {"demand": S.Empirical(pmf), "lead_time": 13, "holding_cost": 0.005, "cost_at": "end"}
    best = fi.PeriodicBaseStock(backorder_cost=0.1, **given).optimize()
    at_most = fft.irfft(fft.rfft(pmf) ** 14).cumsum()
    assert best.level == at_most.searchsorted(0.1 / 0.105)
    assert best.on_hand == pytest.approx(at_most[: best.level].sum(), rel=1e-9)
    with pytest.raises(ValueError, match=r"limit .* larger units"):
        fi.PeriodicBaseStock(**given | {"lead_time": 60, "backorder_cost": 1e97}).optimize()


@pytest.mark.parametrize("periodic", [False, True])
def test_min_max_with_wide_sizes(periodic):
    system = fi.MinMax(rate=2, size=WIDE, lead_time=7, **COSTS)
    order, frequency = WIDE_PMF, 2
    if periodic:
        system = fi.PeriodicMinMax(demand=S.CompoundPoisson(2, WIDE), lead_time=7, **COSTS)
        order, frequency = compound(2, WIDE_PMF), -np.expm1(-2)
    best, lead = system.optimize(), compound(14, WIDE_PMF)
    positions = np.arange(best.level, best.reorder_point, -1)
    weights = visits(order)[: len(positions)]
    expected = measures(lead, order, positions, weights)
    assert (best.on_hand, best.backorders, best.fill_rate) == pytest.approx(expected, rel=1e-7)
    assert best.order_rate == pytest.approx(frequency / weights.sum(), rel=1e-9)
    if periodic:
        falls = fftconvolve(weights, order[1:] / frequency)[len(weights) - 1 : best.level]
        covered = falls @ lead.cumsum()[best.reorder_point :: -1]
        assert best.cycle_service_level == pytest.approx(covered, rel=1e-8)
    else:
        assert_least(system, best)


def test_many_wide_orders_rescale_on_the_way():
    size = S.NegativeBinomial.from_mean(900, 2)
    best = fi.BaseStock(
        rate=700, size=size, lead_time=1, holding_cost=1, backorder_cost=9
    ).optimize()
    at_most = compound(700, size.pmf(UNITS)).cumsum()
    assert best.level == at_most.searchsorted(0.9)
    assert best.on_hand == pytest.approx(at_most[: best.level].sum(), rel=1e-7)


def test_a_shelf_with_wide_sizes():
    size = S.NegativeBinomial.from_mean(3000, 2)
    costs = {"fixed_cost": 50, "holding_cost": 1e-5, "lost_sale_cost": 6e-3}
    best = fi.Shelf(rate=2, size=size, **costs).optimize()
    orders = visits(stats.nbinom.pmf(UNITS - 1, 2, 1 - size.theta)).cumsum()
    lost = 3000 * orders - (UNITS + 1)
    curve = (1e-5 * orders.cumsum() + 2 * (50 + 6e-3 * lost)) / orders
    assert best.cost == pytest.approx(curve.min(), rel=1e-9)
    assert best.cost == pytest.approx(curve[best.level - 1], rel=1e-9)


@pytest.mark.parametrize(
    "system",
    [
        fi.MinMax(rate=2, size=WIDE, lead_time=7, **COSTS | {"backorder_cost": 1e95}),
        fi.Shelf(rate=2, size=S.Poisson(30), fixed_cost=5, holding_cost=1, lost_sale_cost=1e100),
        fi.LostSales(
            rate=2,
            size=S.NegativeBinomial(2, 0.9997),
            lead_time=7,
            holding_cost=1,
            lost_sale_cost=1e100,
        ),
    ],
    ids=lambda system: type(system).__name__,
)
def test_what_is_past_a_limit_is_told_what_to_do(system):
    with pytest.raises(ValueError, match=r"limit .* Count in larger units"):
        system.optimize()


def test_ctrl_c_is_heard_inside_one_instance():
    system = fi.LostSales(rate=40, size=WIDE, lead_time=1)
    system.evaluate(5)
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    others, began = threading.active_count(), time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        system.evaluate(330_000)
    assert time.monotonic() - began < 1.1
    assert threading.active_count() >= others  # the kernel is still running
