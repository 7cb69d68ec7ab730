"""Items counted in grams, fast movers and wide sizes, against whole-length FFTs in NumPy."""

import numpy as np
import pytest
from scipy import fft, stats
from scipy.signal import fftconvolve

import fastinv as fi
from fastinv.models.base import about
from fastinv_kernels.models.lost_sales.entries import LOST_SALES
from tests.interrupting import interrupted_at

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
    with interrupted_at(2, LOST_SALES.evaluate, "solve") as calls:  # the first asks for a buffer
        system.evaluate(30_000)
    assert len(calls) == 2


BULK = {"rate": 1 / 374, "size": S.Logarithmic.from_mean(80995), "lead_time": 7}


def test_a_real_bulk_item_under_partial_rejection():
    system = fi.LostSales(**BULK, rejection="partial")
    level = system.optimize(fill_rate=0.95).level
    assert level == 2_015_407
    theta, load, sizes = BULK["size"].theta, 7 / 374, np.arange(1, level + 1)
    weights = stats.nbinom.pmf(level - sizes, -load / np.log1p(-theta), 1 - theta)
    at_least = 1 - np.append(0, BULK["size"].pmf(sizes[:-1]).cumsum())
    total = weights.sum() + load / level * (sizes * at_least) @ weights
    found = system.evaluate(level)
    assert found.on_hand == pytest.approx(sizes @ weights / total, rel=1e-9)
    assert found.fill_rate == pytest.approx(at_least.cumsum() @ weights / total / 80995, rel=1e-9)


@pytest.mark.parametrize("resupply", ["order", "unit"])
@pytest.mark.parametrize("mean", [30, 1e5])
@pytest.mark.parametrize("load", [0, 1e-3, 3, 900])
def test_wide_logarithmic_sizes_give_what_their_table_gives(load, mean, resupply):
    size, levels = S.Logarithmic.from_mean(mean), [0, 1, 100, 8192]
    system = fi.LostSales(rate=load, size=size, lead_time=1, rejection="partial", resupply=resupply)
    mixed, tabulated = system.evaluate([*levels, 9000]), system.evaluate(levels)
    np.testing.assert_allclose(np.array(mixed[2:])[:, :-1], tabulated[2:], rtol=1e-11)


@pytest.mark.parametrize("resupply", ["order", "unit"])
def test_wide_logarithmic_sizes_by_cost(resupply):
    costs = {"holding_cost": 1e-4, "lost_sale_cost": np.array([[0], [0.3], [0.5]])}
    system = fi.LostSales(**BULK, **costs, rejection="partial", resupply=resupply)
    curves = system.evaluate(np.arange(400_000)).cost
    np.testing.assert_allclose(system.optimize().cost[:, 0], curves.min(axis=1), rtol=2e-12)


EVEN = S.Empirical(np.append(0, np.full(200_000, 5e-6)))


@pytest.mark.parametrize(
    "system",
    [
        fi.LostSales(rate=5, size=EVEN, lead_time=1, holding_cost=1, lost_sale_cost=1e100),
        fi.Shelf(rate=1, size=S.Poisson(1e9), fixed_cost=1, holding_cost=1, lost_sale_cost=7),
    ],
    ids=["lost sales", "shelf"],
)
def test_a_hopeless_search_is_refused_on_its_first_tables(system, monkeypatch):
    entry, widths = about(system).verbs.optimize, []
    solve = entry.solve
    monkeypatch.setitem(vars(entry), "solve", lambda *a: widths.append(a[3].shape) or solve(*a))
    with pytest.raises(ValueError, match="limit"):
        system.optimize()
    assert len(widths) == 2  # the first call asks for their buffer
