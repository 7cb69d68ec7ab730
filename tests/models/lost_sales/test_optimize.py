import numpy as np
import pytest
from hypothesis import given, strategies as st

import fastinv as fi
from tests import reference
from tests.models.lost_sales.cases import FAMILIES, ONE_TWO_THREE, RULES, family, model, pmfs, rules
from tests.naive import lost_sales as naive

PUBLISHED_SIZES = {"logarithmic": fi.sizes.Logarithmic, "shifted-poisson": fi.sizes.ShiftedPoisson}


def published_levels(table, column, rule, lost_sale_cost):
    for row in reference.read(table):
        size = PUBLISHED_SIZES[row["size"]](row["size_parameter"])
        system = model(size, rule, rate=row["rate"], lead_time=7, lost_sale_cost=lost_sale_cost)
        yield system.optimize().level, row[column]


def test_table_2():
    got, published = zip(
        *published_levels("complete_rejection", "level", "complete", 20), strict=True
    )
    assert len(got) == 18
    assert got == published


def test_tables_3_and_4():
    pairs = published_levels("partial_rejection", "level_recursion", "partial", 10)
    got, published = zip(*pairs, strict=True)
    assert len(got) == 120
    assert got == published


def test_finds_the_lowest_of_many_dips():
    assert model(fi.sizes.Constant(5), lead_time=2).optimize().level == 20


@given(pmfs, st.floats(0, 2), st.floats(0, 2), st.floats(0, 8), rules)
def test_no_level_costs_less_by_brute_force(pmf, rate, lead_time, lost_sale_cost, rule):
    parameters = {"rate": rate, "lead_time": lead_time, "lost_sale_cost": lost_sale_cost}
    best = model(pmf, rule, **parameters).optimize()
    costs = [
        naive.evaluate(rate, pmf, lead_time, 1, lost_sale_cost, s, rule)["cost"] for s in range(80)
    ]
    assert best.cost == pytest.approx(min(costs), rel=1e-11, abs=1e-300)
    assert costs[best.level] == pytest.approx(min(costs), rel=1e-11, abs=1e-300)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "size", [*(family(*each) for each in FAMILIES), ONE_TWO_THREE, {1: 0.99, 300: 0.01}]
)
@pytest.mark.parametrize(
    ("rate", "lead_time", "lost_sale_cost"),
    [(3, 7, 20), (3, 0, 20), (3, 1, 1e25), (3000, 1, 0.001), (3000, 1, 50), (0.01, 1, 1e6)],
)
def test_is_the_least_of_the_whole_curve(size, rule, rate, lead_time, lost_sale_cost):
    system = model(size, rule, rate=rate, lead_time=lead_time, lost_sale_cost=lost_sale_cost)
    best = system.optimize()
    curve = system.evaluate(np.arange(int(rate * lead_time * system.size.mean + best.cost) + 50))
    assert best.level == np.argmax(curve.cost <= curve.cost.min() * (1 + 1e-13))
    assert best == pytest.approx(tuple(field[best.level] for field in curve), rel=1e-11)


@pytest.mark.parametrize("goal", ["cost", "fill rate", "a tie", "a fill rate that is just met"])
def test_the_screen_of_logarithmic_sizes_changes_no_result(goal):
    random = np.random.default_rng(3)
    for _ in range(60):
        size = fi.sizes.Logarithmic(1 - 10 ** random.uniform(-3.5, 0))
        rate, losing = 10 ** random.uniform(-6, 3) / size.mean, 10 ** random.uniform(-1, 10)
        system = model(size, "partial", rate=rate, lost_sale_cost=losing)
        target = 1 - 10 ** random.uniform(-10, 0) if "fill" in goal else None
        level = system.optimize(fill_rate=target).level
        curve = system.evaluate(np.arange(level + 300))
        if goal == "a tie":
            saved = -np.diff(curve.lost_fraction)[level] * rate * size.mean
            losing = np.diff(curve.on_hand)[level] / saved
            system = model(size, "partial", rate=rate, lost_sale_cost=losing)
            curve = system.evaluate(np.arange(level + 300))
        elif goal == "a fill rate that is just met":
            target = curve.fill_rate[level] * (1 - 1e-13)
        best = system.optimize(fill_rate=target)
        is_least = curve.cost * (1 - 1e-12) <= min(curve.cost)
        will_do = curve.fill_rate >= target if target else is_least
        assert best.level == will_do.argmax()
        assert best == pytest.approx(tuple(field[best.level] for field in curve), rel=1e-12)


@pytest.mark.parametrize("load", [5000, 100_000])
def test_heavy_loads(load):
    system = model(ONE_TWO_THREE, rate=load)
    best = system.optimize()
    assert 1.7 * load < best.level < 1.7 * load + 3 * np.sqrt(3.5 * load)
    assert system.evaluate(best.level + np.arange(-500, 501)).cost.argmin() == 500


@pytest.mark.parametrize("size", [fi.sizes.Constant(1), fi.sizes.Geometric(0)])
def test_a_tie_goes_to_the_smaller_level(size):
    # With unit sizes, level 1 costs (h + b·λ·a)/(1 + a) and level 0 costs b·λ: equal if h = b·λ.
    lead_times = np.linspace(0.1, 9, 90)
    assert not model(size, rate=0.1, lead_time=lead_times).optimize().level.any()
    assert [model(size, rate=0.1, lead_time=each).optimize().level for each in lead_times] == [
        0
    ] * 90


@pytest.mark.parametrize("size", [fi.sizes.Logarithmic(0.5), ONE_TWO_THREE])
@pytest.mark.parametrize("nothing", [{"rate": 0}, {"lost_sale_cost": 0, "rate": 1e9}])
def test_nothing_to_lose_means_no_stock(size, nothing):
    assert model(size, **nothing).optimize()[:2] == (0, 0)
    assert model(size, lead_time=[1, 2], **nothing).optimize().level.tolist() == [0, 0]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("size", [*(family(*each) for each in FAMILIES), {1: 0.9, 40: 0.1}])
def test_smallest_level_for_a_fill_rate(size, rule):
    system = model(size, rule, rate=4, holding_cost=0)
    targets = np.array([0.95, 0, 0.2, 0.999, 1 - 1e-13])
    fill_rates = system.evaluate(np.arange(900)).fill_rate
    expected = [np.argmax(fill_rates >= target) for target in targets]
    assert system.optimize(fill_rate=targets).level.tolist() == expected
    assert system.optimize(fill_rate=0.95).level == expected[0]
    assert system.optimize(fill_rate=fill_rates[expected[0]]).level == expected[0]


@pytest.mark.parametrize("method", ["convolution", "closed-form"])
def test_feeney_and_sherbrookes_levels_in_tables_3_and_4(method):
    rows = reference.read("partial_rejection")
    kinds = {"shifted-poisson": fi.sizes.ShiftedPoisson, "logarithmic": fi.sizes.Logarithmic}
    sizes = fi.sizes.stack(kinds[row["size"]](row["size_parameter"]) for row in rows)
    system = model(sizes, "partial", rate=[row["rate"] for row in rows], lead_time=7)
    printed = [row["level_feeney_sherbrooke"] for row in rows]
    assert system.optimize(method=method).level.tolist() == printed
    assert (len(printed), printed[0]) == (120, 15)


@pytest.mark.parametrize("method", ["convolution", "closed-form"])
def test_under_feeney_and_sherbrookes_approximation(method):
    system = model(fi.sizes.ShiftedPoisson(4), "partial", rate=2, lead_time=7)
    curve = system.evaluate(np.arange(250), method=method)
    best = system.optimize(method=method)
    assert (best.level, best.exact) == (curve.cost.argmin(), False)
    assert system.optimize(fill_rate=0.9, method=method).level == np.argmax(curve.fill_rate >= 0.9)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("size", [fi.sizes.Geometric, fi.sizes.Logarithmic, fi.sizes.Poisson])
def test_arrays_match_scalar_calls_on_any_number_of_threads(size, rule):
    random = np.random.default_rng(2)
    rates, parameters = 10 ** random.uniform(-2, 2.5, 3000), random.uniform(0.01, 0.9, 3000)
    system = model(size(parameters), rule, rate=rates, lead_time=3)
    results = []
    for count in (1, 3):
        fi.set_threads(count)
        results.append(system.optimize())
    fi.set_threads(None)
    np.testing.assert_array_equal(*results)
    for i in range(0, 3000, 29):
        alone = model(size(parameters[i]), rule, rate=rates[i], lead_time=3).optimize()
        assert tuple(field[i] for field in results[0]) == alone


@pytest.mark.parametrize("size", [fi.sizes.Logarithmic(0.8), fi.sizes.ShiftedPoisson(3)])
@pytest.mark.parametrize("count", [3, 40, 4100])
def test_instances_that_share_their_demand(size, count):
    costs, rates = np.geomspace(0.01, 1e8, count)[:, None], [0.5, 30]
    shared = model(size, rate=rates, lost_sale_cost=costs).optimize()
    for i, j in np.ndindex(count, 2):
        alone = model(size, rate=rates[j], lost_sale_cost=costs[i, 0]).optimize()
        assert tuple(field[i, j] for field in shared) == pytest.approx(alone, rel=1e-13)


@pytest.mark.parametrize("fill_rate", [None, 0.97])
def test_short_tables_in_lanes_are_each_as_alone_and_the_best_of_their_curve(fill_rate):
    random = np.random.default_rng(1)
    pmfs = random.dirichlet(np.full(30, 0.2), 100)
    sizes = fi.sizes.stack([*pmfs, *map(fi.sizes.ShiftedPoisson, random.uniform(0, 12, 500))])
    rates, costs = random.lognormal(0, 1.5, 600), random.lognormal(3, 3, 600)
    every = fi.LostSales(rate=rates, size=sizes, lead_time=2, holding_cost=1, lost_sale_cost=costs)
    best = every.optimize(fill_rate=fill_rate)
    for i in range(600):
        one = every.replace(rate=rates[i], size=sizes[i], lost_sale_cost=costs[i])
        assert one.optimize(fill_rate=fill_rate) == tuple(field[i] for field in best)
        curve = one.evaluate(np.arange(2 * best.level[i] + 100))
        level = np.argmax(curve.fill_rate >= fill_rate) if fill_rate else curve.cost.argmin()
        expected = [field[level] for field in curve]
        np.testing.assert_allclose([field[i] for field in best], expected, rtol=1e-11)
