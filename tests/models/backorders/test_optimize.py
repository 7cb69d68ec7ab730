import numpy as np
import pytest
from scipy import stats

import fastinv as fi
from fastinv import sizes
from tests.comparing import refused
from tests.models.backorders.cases import DEMANDS, SIZES, UNIT, continuous, periodic, policy, twin
from tests.naive import backorders as naive

TEXTBOOK = {"lead_time": 0, "cost_at": "end"}


@pytest.mark.parametrize(
    ("demand", "b", "K", "best", "cost"),
    [
        (sizes.Poisson(6), 4, 5, (4, 10), pytest.approx(8.034111561472, abs=1e-11)),
        (sizes.Poisson(10), 9, 64, (6, 40), pytest.approx(35.022, abs=5e-4)),
        (sizes.Poisson(25), 9, 64, (19, 56), pytest.approx(54.262, abs=5e-4)),
    ],
)
def test_published_periodic_optima(demand, b, K, best, cost):
    model = periodic(fi.PeriodicMinMax, demand, backorder_cost=b, fixed_cost=K, **TEXTBOOK)
    assert model.optimize()[:3] == (*best, cost)


def test_the_other_published_optima():
    costs = {"holding_cost": 2 / 3, "backorder_cost": 20, "fixed_cost": 50}
    lighthouse = periodic(fi.PeriodicMinMax, **costs).evaluate(16, 20)
    assert lighthouse.cost == pytest.approx(31.510092171961, abs=1e-11)
    model = continuous(fi.FixedQuantity, holding_cost=20, backorder_cost=150, fixed_cost=100)
    assert model.optimize()[:3] == (3, 5, pytest.approx(107.923580633150, abs=1e-11))
    model = periodic(fi.PeriodicBaseStock, sizes.Poisson(6), backorder_cost=4, **TEXTBOOK)
    assert model.optimize()[:2] == (8, pytest.approx(3.570106945771, abs=1e-11))


def test_the_last_entry_of_a_pmf_counts():
    demand = sizes.Empirical([0.2, 0.5, 0.3])
    model = periodic(fi.PeriodicMinMax, demand, backorder_cost=4, fixed_cost=5, **TEXTBOOK)
    assert model.optimize()[:2] == (0, 4)
    assert model.evaluate(0, 3).cost == pytest.approx(3.15163, abs=5e-6)


def assert_beats_every_policy(model):
    rate, pmf, _, charged = twin(model)
    costs = (model.fixed_cost * rate, model.holding_cost, model.backorder_cost)
    in_lots = isinstance(model, fi.FixedQuantity)
    cost, low, high = naive.best_policy(pmf, charged, *costs, -22, 48, in_lots)
    assert model.optimize()[:3] == (*policy(model, low, high), pytest.approx(cost, rel=1e-10))


@pytest.mark.parametrize("kind", [fi.MinMax, fi.FixedQuantity, fi.PeriodicMinMax])
@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_against_every_policy(kind, seed):
    rng = np.random.default_rng(seed)
    factor = rng.choice([1, 1, 2, 3])
    chosen = factor * rng.choice(7 // factor + 1, rng.integers(2, 4), replace=False)
    size = sizes.Empirical(dict(zip(chosen, rng.dirichlet(np.full(len(chosen), 2)), strict=True)))
    names = ("fixed_cost", "holding_cost", "backorder_cost")
    costs = dict(zip(names, rng.uniform([0, 1, 0.7], [25, 3, 9]), strict=True))
    if kind is fi.PeriodicMinMax:
        demand = sizes.CompoundPoisson(0.8, size) if seed % 3 == 0 else size
        cost_at = "end" if seed % 2 else "start"
        model = periodic(kind, demand, lead_time=rng.integers(3), cost_at=cost_at, **costs)
    else:
        model = continuous(kind, size, rng.uniform(0.2, 2), lead_time=rng.integers(3), **costs)
    assert_beats_every_policy(model)


@pytest.mark.parametrize("kind", [fi.MinMax, fi.FixedQuantity])
@pytest.mark.parametrize("size", [UNIT, sizes.Constant(4)], ids=repr)
@pytest.mark.parametrize("fixed_cost", [0, 1, 2, 4, 8, 9])
def test_ties_go_to_the_smallest_policy(kind, size, fixed_cost):
    costs = {"backorder_cost": 1, "fixed_cost": fixed_cost}
    assert_beats_every_policy(continuous(kind, size, rate=1, lead_time=0, **costs))


@pytest.mark.parametrize("demand", DEMANDS, ids=repr)
def test_base_stock_by_cost_and_by_target(demand):
    models = [periodic(fi.PeriodicBaseStock, demand, cost_at=at) for at in ("start", "end")]
    models += [continuous(fi.BaseStock, demand)] if demand in SIZES else []
    for model in models:
        curve = model.evaluate(np.arange(600))
        assert model.optimize().level == curve.cost.argmin()
        for name in {"fill_rate", "ready_rate"} & set(curve._fields):
            service = getattr(curve, name)
            targets = np.array([0, 0.01, 0.55, 0.95, 1 - 1e-9, *service[3:9][service[3:9] < 1]])
            best = model.optimize(**{name: targets})
            assert best.level.tolist() == np.argmax(service >= targets[:, None], axis=1).tolist()
            assert model.optimize(**{name: 1 - 2**-53}).level >= best.level[4]


def test_a_target_that_is_met_exactly():
    model = periodic(fi.PeriodicBaseStock, sizes.Empirical([0.1, 0.7, 0.2]), lead_time=0)
    assert model.optimize(ready_rate=[0.1, 0.8]).level.tolist() == [0, 1]


def test_base_stock_at_extreme_costs():
    model = continuous(fi.BaseStock, backorder_cost=[0, 1e-9, 1e50])
    far = np.argmax(stats.poisson.sf(np.arange(100), 3) < 1e-50)
    assert model.optimize().level.tolist() == [0, 0, far]


@pytest.mark.parametrize("size", [SIZES[0], SIZES[3], SIZES[7]], ids=repr)
def test_no_fixed_cost_gives_base_stock(size):
    for build, kind, base in [
        (continuous, fi.MinMax, fi.BaseStock),
        (continuous, fi.FixedQuantity, fi.BaseStock),
        (periodic, fi.PeriodicMinMax, fi.PeriodicBaseStock),
    ]:
        model, (level, cost, *_) = build(kind, size, fixed_cost=0), build(base, size).optimize()
        assert model.optimize()[:3] == (*policy(model, level - 1, level), pytest.approx(cost))


def test_with_unit_sizes_the_two_policies_agree():
    rate, fixed_cost, backorder_cost = 10 ** np.random.default_rng(0).uniform(-2, 3.5, (3, 300))
    given = {"rate": rate, "fixed_cost": fixed_cost, "backorder_cost": backorder_cost}
    up_to, lots = (continuous(kind, **given).optimize() for kind in (fi.MinMax, fi.FixedQuantity))
    assert up_to.reorder_point.tolist() == lots.reorder_point.tolist()
    assert (up_to.level - up_to.reorder_point).tolist() == lots.quantity.tolist()
    np.testing.assert_allclose(up_to[2:], lots[2:], rtol=1e-10)


@pytest.mark.parametrize(
    "model",
    [
        continuous(fi.MinMax, SIZES[7], fixed_cost=1e8),
        continuous(fi.FixedQuantity, SIZES[7], fixed_cost=1e8),
        continuous(fi.MinMax, SIZES[3], rate=1500, fixed_cost=500),
        continuous(fi.FixedQuantity, SIZES[4], rate=830, fixed_cost=500),
        continuous(fi.MinMax, SIZES[9], backorder_cost=1e-3),
        periodic(fi.PeriodicMinMax, sizes.Poisson(5000), fixed_cost=64, **TEXTBOOK),
        periodic(fi.PeriodicMinMax, sizes.Poisson(5000), fixed_cost=3e4, lead_time=1),
        periodic(fi.PeriodicMinMax, sizes.CompoundPoisson(1000, SIZES[4]), fixed_cost=9e3),
    ],
)
def test_wide_policies_and_large_demands(model):
    first, second, cost, *_ = model.optimize()
    steps = np.r_[-(3 ** np.arange(9)), 0, 3 ** np.arange(9)]
    firsts, seconds = np.broadcast_arrays(first + steps[:, None], second + steps)
    allowed = seconds > (0 if isinstance(model, fi.FixedQuantity) else firsts)
    assert model.evaluate(firsts[allowed], seconds[allowed]).cost.min() == pytest.approx(
        cost, 1e-10
    )


def test_a_wide_policy_is_the_economic_order_quantity():
    best = continuous(fi.MinMax, SIZES[7], fixed_cost=1e10).optimize()
    quantity = np.sqrt(2e10 * 1.5 * SIZES[7].mean * 10 / 9)
    assert best.level - best.reorder_point == pytest.approx(quantity, abs=5)
    assert best.cost == pytest.approx(0.9 * quantity, rel=1e-8)


def test_many_costs_on_one_demand():
    fixed_cost = np.linspace(0, 500, 5000)
    model = continuous(fi.MinMax, SIZES[4], rate=[[1], [2]], fixed_cost=fixed_cost)
    best = model.optimize()
    for place in (0, 2047, 2048, 4999):
        alone = continuous(fi.MinMax, SIZES[4], rate=2, fixed_cost=fixed_cost[place]).optimize()
        assert [field[1, place] for field in best] == pytest.approx(list(alone), rel=1e-11)
    try:
        fi.set_threads(1)
        np.testing.assert_array_equal(model.optimize(), best)
    finally:
        fi.set_threads(None)
    fixed_cost[4500] = 1e30
    with refused("at index 4500"):
        continuous(fi.MinMax, fixed_cost=fixed_cost).optimize()


def test_bad_input():
    with refused("reorder_point must be below the level; got 4 at index 1"):
        continuous(fi.MinMax).evaluate([3, 4], 4)
    with refused("reorder_point must be within 10,000,000 of the level"):
        periodic(fi.PeriodicMinMax).evaluate(-(10**7), 5)
    with refused("quantity must be at least 1"):
        continuous(fi.FixedQuantity).simulate(3, 0)
    with refused(r"quantity must keep reorder_point \+ quantity within"):
        continuous(fi.FixedQuantity).evaluate(10**7, 1)
    with refused("level must be a whole number"):
        continuous(fi.BaseStock).evaluate(2.5)
    with refused("lead_time must be a whole number"):
        periodic(fi.PeriodicBaseStock, lead_time=1.5)
    with refused("cost_at must be one of 'start', 'end'"):
        periodic(fi.PeriodicMinMax, cost_at="middle")
    with refused("demand must be one of fastinv.sizes"):
        periodic(fi.PeriodicBaseStock, [0.5, 0.5])
    with refused("ready_rate cannot be set beside fill_rate"):
        periodic(fi.PeriodicBaseStock).optimize(fill_rate=0.9, ready_rate=0.9)
    with refused("fill_rate must be below 1"):
        continuous(fi.BaseStock).optimize(fill_rate=1)
    for cost in ("holding_cost", "backorder_cost"):
        with refused(f"{cost} must be above 0 to optimize"):
            continuous(fi.MinMax, **{cost: 0}).optimize()
    assert continuous(fi.BaseStock, holding_cost=0).optimize(fill_rate=0.5).level == 4


def test_limits():
    with refused(r"^rate is too high .* limit of level .*; got 1000000000.0 at index 1"):
        continuous(fi.BaseStock, rate=[1, 1e9]).optimize()
    with refused("^rate is too high .* limit of level"):
        continuous(fi.FixedQuantity, fixed_cost=1e30).optimize()
    with refused(r"^demand is too high .*; got 1000000000.0 at index \(0, 1\)"):
        periodic(fi.PeriodicMinMax, sizes.Poisson([1, 1e9]), fixed_cost=[[1], [2]]).optimize()
    with refused("^rate must keep the mean demand within"):
        continuous(fi.BaseStock, rate=1e40).evaluate(3)
    with refused("^level is too high for these sizes"):
        continuous(fi.BaseStock, sizes.NegativeBinomial(2, 0.99999)).evaluate(10**7)
    with refused(r"^quantity \+ reorder_point must lie within the table"):
        continuous(fi.FixedQuantity, stats.zipf(3)).evaluate(5, 2 * 10**6)
    with refused("^n must lie within the table"):
        periodic(fi.PeriodicBaseStock, stats.zipf(3)).lead_time_demand(2 * 10**6)
    assert continuous(fi.BaseStock, rate=1e20).evaluate(5).backorders == 2e20


@pytest.mark.parametrize("size", [sizes.Poisson(60), sizes.ShiftedPoisson(90)], ids=repr)
def test_a_slow_mover_with_large_orders_has_no_gaps(size):
    """Its positions just below 0 are too rare to move the cost, but they are reached."""
    demand = sizes.CompoundPoisson(0.005, size)
    costs = {"holding_cost": 1, "backorder_cost": 19, "fixed_cost": 5}
    model = fi.PeriodicMinMax(demand=demand, lead_time=1, cost_at="end", **costs)
    assert model.optimize()[:2] == (-1, 0)

    at_once = model.replace(lead_time=0, cost_at="start")
    visits = size.pmf(np.arange(1, 4)) * 0.005 / np.expm1(0.005)  # a second order cannot show
    assert at_once.evaluate(-4, 0).backorders == pytest.approx(visits @ [1, 2, 3], rel=1e-10, abs=0)


def test_a_visit_that_underflows_is_no_gap():
    costs = {"holding_cost": 1, "backorder_cost": 0.01, "fixed_cost": 0.15}
    best = fi.MinMax(rate=11, size={1: 1e-23, 18: 1}, lead_time=0, **costs).optimize()
    assert -0.01 * (best.reorder_point + 1) <= best.cost < -0.01 * best.reorder_point


@pytest.mark.slow
def test_an_earlier_items_wide_buffer_changes_no_bit():
    demand = sizes.CompoundPoisson([50.0] * 3 + [2.0] * 20, sizes.Constant(100))
    model = fi.PeriodicMinMax(demand=demand, lead_time=9, holding_cost=1, fixed_cost=0)
    assert len(set(model.optimize(fill_rate=0.8906629520901657).fill_rate[3:])) == 1
