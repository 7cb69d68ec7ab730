import numpy as np
import pytest
from scipy import integrate, stats

import fastinv as fi
from fastinv.sizes import Constant, Empirical, Geometric, Logarithmic, NegativeBinomial, Poisson
from tests.comparing import assert_broadcasts, assert_within_error_bars, refused
from tests.naive import shelf as naive

EXAMPLE = {"rate": 4, "fixed_cost": 1, "holding_cost": 1, "lost_sale_cost": 7}
SIZES = [
    Poisson(0.3),
    Poisson(30),
    Constant(5),
    Constant(40),
    Geometric(0.8),
    Logarithmic(0.9),
    NegativeBinomial(3, 0.6),
    Empirical({0: 0.2, 1: 0.3, 6: 0.4, 12: 0.1}),
    Empirical({2: 0.9, 90: 0.1}),
]


def shelf(size=SIZES[1], **changes):
    return fi.Shelf(size=size, **EXAMPLE | changes)


def test_the_example():
    best = shelf().optimize()
    assert (best.level, best.exact) == (144, True)
    assert (best.cost, best.on_hand) == pytest.approx((157.868690, 79.935251), abs=1e-6)


def test_the_example_as_published():
    model = shelf(formula="published")
    best, minima = model.optimize(), model.local_minima()
    assert (best.level, best.exact) == (144, False)
    parts = (best.cost_of_ordering, best.cost_of_holding, best.cost_of_lost_sales)
    assert parts == pytest.approx((0.7568, 82.7731, 77.1767), abs=5e-5)
    assert (best.cost, best.lost_per_cycle) == pytest.approx((160.7066, 14.5688), abs=5e-5)
    assert minima.level[:5].tolist() == [25, 55, 85, 115, 144]
    assert minima.cost[:4] == pytest.approx([273.560, 197.835, 171.836, 162.310], abs=5e-4)


@pytest.mark.parametrize("size", SIZES, ids=repr)
def test_measures_against_the_markov_chain(size):
    levels = [1, 2, 7, 31, 32, 33, 100]
    curve = shelf(size).evaluate(levels)
    assert curve.on_hand[0] == 1
    for index, level in enumerate(levels):
        for name, expected in naive.measures(size.pmf(np.arange(400)), 4, level).items():
            assert getattr(curve, name)[index] == pytest.approx(expected, rel=1e-10, abs=1e-13)


@pytest.mark.parametrize("size", SIZES, ids=repr)
@pytest.mark.parametrize("method", ["auto", "renewal"])
def test_one_level_against_the_markov_chain(size, method):
    for level in (1, 8, 9, 33):
        found = shelf(size).evaluate(level, method=method)
        for name, expected in naive.measures(size.pmf(np.arange(400)), 4, level).items():
            assert getattr(found, name) == pytest.approx(expected, rel=1e-10, abs=1e-13)


def test_with_geometric_sizes_the_cost_is_convex_exactly_if_a_is_not_negative():
    """The chain's cost is a line plus A/U(n), so its second differences have the sign of A."""
    levels = np.arange(1, 9)
    signs = []
    for rate, mean, *costs in 10 ** np.random.default_rng(0).uniform(-1, 1, (30, 5)):
        size = Geometric.from_mean(1 + mean)
        fixed, holding, lost = costs
        a = rate * fixed + mean * (rate * lost - holding / 2)
        pmf = size.pmf(np.arange(500))
        curve = np.array([naive.cost(pmf, rate, *costs, level) for level in levels])
        customers = 1 + (levels - 1) / size.mean
        assert curve == pytest.approx(holding * (levels + size.mean) / 2 + a / customers, rel=1e-9)
        assert np.all(np.sign(np.diff(curve, 2)) == np.sign(a))
        model = shelf(size, rate=rate, fixed_cost=fixed, holding_cost=holding, lost_sale_cost=lost)
        assert model.evaluate(levels).cost == pytest.approx(curve, rel=1e-9)
        assert model.local_minima().level.tolist() == [model.optimize().level]
        assert a > 0 or model.optimize().level == 1
        signs.append(np.sign(a))
    assert set(signs) == {-1, 1}


@pytest.mark.parametrize("formula", ["exact", "published"])
@pytest.mark.parametrize("size", [Constant(1), *map(Geometric, (0, 0.5, 0.9, 0.999))], ids=repr)
def test_the_closed_form_against_a_whole_curve(size, formula):
    """With whole costs and unit sizes, some levels tie."""
    fixed, lost = np.meshgrid([0, 0.25, 0.75, 1.5, 3.7, 50, 5000], [0, 0.1, 0.125, 7])
    for costs in zip(fixed.flat, lost.flat, strict=True):
        model = shelf(size, fixed_cost=costs[0], lost_sale_cost=costs[1], formula=formula)
        best = model.optimize()
        curve = model.evaluate(np.arange(1, 2 * best.cost + 9).astype(int), method="renewal")
        assert best.level == 1 + np.argmax(curve.cost <= curve.cost.min() * (1 + 1e-12))
        assert best == pytest.approx(tuple(field[best.level - 1] for field in curve), rel=1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_against_every_level(seed):
    rng = np.random.default_rng(seed)
    pmf = rng.dirichlet(np.full(12, 0.15))
    names = ("rate", "fixed_cost", "holding_cost", "lost_sale_cost")
    numbers = dict(zip(names, rng.uniform(0.5, [3, 20, 2, 10]), strict=True))
    model = fi.Shelf(size=Empirical(pmf), **numbers)
    costs = np.array([naive.cost(pmf, **numbers, level=level) for level in range(1, 110)])
    best, minima = model.optimize(), model.local_minima()
    assert (best.level, best.cost) == (costs.argmin() + 1, pytest.approx(costs.min(), rel=1e-10))
    padded = np.r_[np.inf, costs]
    dips = np.flatnonzero((padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:])) + 1
    assert minima.level.tolist() == dips[dips <= 2 * best.cost / numbers["holding_cost"]].tolist()


def test_a_tie_goes_to_the_smaller_level():
    model = shelf(Constant(1), rate=1, fixed_cost=3)
    assert model.evaluate([2, 3]).cost.tolist() == [3, 3]
    assert model.optimize().level == 2


def test_a_dear_lost_sale_that_never_happens():
    assert shelf(Constant(5), fixed_cost=0, lost_sale_cost=1e30).optimize().level == 5


@pytest.mark.parametrize("mu", [0.01, 0.9, 1, 30, 499, 500, 2000])
def test_the_jonquiere_sums_agree_with_the_recursion(mu):
    model, levels = shelf(Poisson(mu)), np.arange(1, 10_001)
    sums, recursion = (model.evaluate(levels, method=m) for m in ("jonquiere", "renewal"))
    np.testing.assert_allclose(sums[:-1], recursion[:-1], rtol=1e-10)
    best = model.optimize()
    assert best.level == model.optimize(method="jonquiere").level == recursion.cost.argmin() + 1


@pytest.mark.parametrize("mu", [1e-50, 0.01, 3, 30, 600])
def test_the_units_lost_tend_to_half_an_order(mu):
    assert shelf(Poisson(mu)).evaluate(10**6).lost_per_cycle == pytest.approx(mu / 2, 1e-9, 0)


def test_rare_losses_keep_their_digits():
    lost = shelf(Empirical({1: 1 - 1e-15, 2: 1e-15})).evaluate(5000).lost_per_cycle
    assert lost == pytest.approx(1e-15, rel=1e-10, abs=0)


def test_long_tailed_sizes():
    model = shelf(stats.zipf(3))
    mean = stats.zipf(3).mean()
    result = model.evaluate(40)
    assert result.lost_per_cycle == pytest.approx(mean * 4 * result.runout_time - 40, rel=1e-9)
    with refused("level must lie within the table"):
        model.evaluate(2_000_000)


def test_the_runout_time():
    model = shelf()
    for level, time in [(1, 0.3), (25, 0.01), (144, 1e-6), (144, 1.2), (144, 6), (900, 2)]:
        expected = naive.poisson_runout_cdf(30, 4, level, time)
        assert model.runout_cdf(level, time) == pytest.approx(expected, rel=1e-10, abs=0)
    assert (model.runout_cdf(25, 0), model.runout_density(25, 0)) == pytest.approx(
        (0, 4 * stats.poisson.sf(24, 30))
    )


@pytest.mark.parametrize("size", SIZES, ids=repr)
def test_the_runout_density_integrates_to_the_cdf_and_the_mean(size):
    model = shelf(size)
    mean = model.evaluate(20).runout_time
    area, _ = integrate.fixed_quad(lambda t: model.runout_density(20, t), 0, mean, n=40)
    assert area == pytest.approx(model.runout_cdf(20, mean), rel=1e-10)
    first, _ = integrate.fixed_quad(lambda t: t * model.runout_density(20, t), 0, 30 * mean, n=300)
    assert first == pytest.approx(mean, rel=1e-9)


def test_broadcasting():
    mu, rate = [[0.5], [30], [800]], [1, 2.5]
    assert_broadcasts(lambda mu, rate: shelf(Poisson(mu), rate=rate).optimize(), mu=mu, rate=rate)
    assert_broadcasts(lambda mu, level: shelf(Poisson(mu)).evaluate(level), mu=mu, level=[90, 3])
    assert shelf().evaluate([]).cost.shape == (0,)
    assert shelf().runout_cdf([[50], [5]], [1, 2, 3]).shape == (2, 3)


@pytest.mark.parametrize("size", SIZES[::2], ids=repr)
def test_simulation_agrees(size):
    model = shelf(size)
    assert_within_error_bars(model.simulate(23, horizon=1e6, seed=1), model.evaluate(23))


def test_simulation_refutes_the_published_formula():
    simulated = shelf().simulate(25, seed=1)
    assert_within_error_bars(simulated, shelf().evaluate(25))
    published = shelf(formula="published").evaluate(25).on_hand
    assert (round(simulated.on_hand, 1), round(published, 1)) == (22.0, 35.0)


def test_a_shelf_that_nobody_buys_from_stays_full():
    idle = shelf(rate=0, holding_cost=2)
    assert idle.optimize()[:4] == (1, 2, np.inf, 1)
    assert idle.evaluate(7).cost == 14 == pytest.approx(idle.simulate(7, seed=1).cost)


def test_bad_input():
    with refused("rate must be at least 0; got -1"):
        shelf(rate=-1)
    with refused("formula must be one of 'exact', 'published'"):
        shelf(formula="paper")
    with refused("level must be at least 1; got 0 at index 1"):
        shelf().evaluate([5, 0])
    with refused("holding_cost must be above 0 to optimize"):
        shelf(holding_cost=0).optimize()
    with refused("method needs sizes from fastinv.sizes.Poisson"):
        shelf(Constant(2)).optimize(method="jonquiere")
    with refused("time must be at least 0"):
        shelf().runout_cdf(5, -1)
    with refused("local_minima needs a model whose parameters are single numbers"):
        shelf(rate=[1, 2]).local_minima()


def test_limits():
    with refused(r"rate is too high .* limit of level .*; got 1e\+20 at index 1"):
        shelf(Constant(1), rate=[1, 1e20]).optimize()
    with refused("level is too high for these sizes"):
        shelf(Logarithmic(1 - 1e-9)).evaluate(10**7)


def test_a_hopeless_search_is_refused_before_it_reaches_the_limit_of_work():
    costs = {"fixed_cost": [1e-12, 1e4], "holding_cost": 1, "lost_sale_cost": [1e-20, 1]}
    system = fi.Shelf(rate=1e12, size=fi.sizes.ShiftedPoisson(1e5), **costs)
    with pytest.raises(ValueError, match=r"limit of level .* at index 1"):
        system.optimize()


def test_a_search_that_just_fits_is_not_taken_for_hopeless():
    # With unit sizes the bound is tight: 20,000 costs 20,000.5, so the scan ends at 40,000.
    work = fi.kernels.workspace(40_000)
    assert (
        fi.kernels.shelf_optimize_in(work, 2e8, np.array([0.0, 1]), 1.0, 1.0, 1.0).level == 20_000
    )
