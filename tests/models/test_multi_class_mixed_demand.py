import math

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import integrate, optimize

import fastinv as fi
from fastinv import kernels
from fastinv.cli import main
from tests.comparing import assert_within_error_bars, refused
from tests.naive.multi_class_mixed_demand import Cycle

COSTS = {"fixed_cost": 200, "holding_cost": 1, "backorder_cost": 5}
POLICIES = [(-33, 68), (4, 90), (-50, -7), (0, 3), (-1e-7, 2e-7), (-900, 1e-3), (-1, 4e3)]
METHODS = ("exact", "closed-form", "eoq")

# The steady rate, and each class's rate and mean size.
DEMANDS = {
    "usual": (5, [1, 1], [10, 100]),
    "no steady demand": (0, [0.1, 4, 1], [300, 5, 30]),
    "little steady demand": (1e-14, [4, 1, 0.1], [5, 30, 300]),
    "equal means": (5, [1, 2, 3], [10, 40, 10]),
    "nearly equal means": (5, [1, 2, 3], [10, 10 + 1e-9, 10 + 2e-9]),
    "neighbouring floats": (0, [1, 2, 3], [10, math.nextafter(10, 11), 40]),
    "a rate of 0": (5, [1, 0, 2], [10, 20, 100]),
    "a rate of 1e-14": (5, [1, 1e-14, 2], [10, 20, 100]),
    "only rare classes": (5, [1e-14, 1e-14], [10, 1e7]),
    "no jumps": (5, [0, 0], [10, 100]),
    # The others alone have their root at the rare class's mean, so two roots nearly meet.
    "a double root": (5, [1, 1e-14], [5, 2.5]),
    "a closer double root": (3, [1, 1e-31], [7, 2.1]),
    "a factor of a million": (5, [100, 1, 1e-4], [0.01, 10, 1e4]),
    "rare and small": (0, [1e-14, 1], [1e-6, 1]),
    "fast": (1e5, [3e4, 20], [2, 4e3]),
    "slow": (0.01, [0.01, 1e-3], [1, 20]),
    "ten classes": (2, np.linspace(3, 0.1, 10), np.geomspace(1, 500, 10)),
}


def classes(steady_rate=5, rate=(1, 1), mean_size=(10, 100), **costs):
    demand = {"steady_rate": steady_rate, "rate": rate, "mean_size": mean_size}
    return fi.MultiClassMixedDemand(**demand, **COSTS | costs)


@pytest.mark.parametrize(
    ("demand", "costs", "expected", "excess_as_one_class"),
    [
        ((5, [1, 1], [10, 100]), (200, 5), (-34.842021, 89.061449, 174.210103), 2.7),
        ((5, [10, 0.2], [2, 200]), (200, 5), (-22.612819, 82.760015, 113.064097), 11.0),
        ((0, [4, 1, 0.1], [5, 30, 300]), (100, 10), (-9.890429, 71.394109, 98.904292), 4.4),
        ((25, [10, 1], [10, 100]), (1000, 100), (-6.625886, 613.712523, 662.588582), 0.15),
    ],
)
def test_the_checked_instances(demand, costs, expected, excess_as_one_class):
    steady_rate, rates, means = demand
    costs = {"fixed_cost": costs[0], "holding_cost": 1, "backorder_cost": costs[1]}
    model = classes(*demand, **costs)
    best = model.optimize()
    assert best[:3] == pytest.approx(expected, abs=5e-7)
    mean = np.average(means, weights=rates)
    pooled = fi.MixedDemand(steady_rate=steady_rate, rate=sum(rates), mean_size=mean, **costs)
    excess = 100 * (model.evaluate(*pooled.optimize()[:2]).cost / best.cost - 1)
    assert excess == pytest.approx(excess_as_one_class, rel=0.03)
    for method in METHODS[1:]:
        found = model.optimize(method=method)
        assert found[:2] == pytest.approx(pooled.optimize(method=method)[:2], rel=1e-13)
        assert found == (*model.evaluate(*found[:2])[:-1], False)


@pytest.mark.parametrize("demand", DEMANDS.values(), ids=DEMANDS)
def test_against_mpmath(demand):
    model, cycle = classes(*demand), Cycle(*demand)
    for low, high in POLICIES:
        expected = list(map(float, cycle.measures(low, high)))
        assert model.evaluate(low, high)[3:6] == pytest.approx(expected, rel=1e-12, abs=0)
        stock = [high, high - 1e-8 * (high - low), (low + high) / 2, low]
        expected = [cycle.density(low, high, each) for each in stock]
        assert model.density(low, high, stock) == pytest.approx(expected, rel=1e-12, abs=0)
    for fixed_cost, backorder_cost in ((200, 5), (0.5, 100), (1e5, 0.2)):
        best = model.replace(fixed_cost=fixed_cost, backorder_cost=backorder_cost).optimize()
        expected = cycle.optimum(fixed_cost, 1, backorder_cost, near=best.cost)
        assert best[:3] == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_no_search_finds_a_cheaper_policy(seed):
    rates, means, (steady_rate, *costs) = 10 ** np.random.default_rng(seed).uniform(-2, 3, (3, 4))
    model = classes(steady_rate, rates, means, **dict(zip(COSTS, costs, strict=True)))
    best = model.optimize()
    span = best.level - best.reorder_point
    found = optimize.minimize(
        lambda x: model.evaluate(span * min(x), span * max(x)).cost / best.cost,
        [-2, 3],
        method="Nelder-Mead",
        options={"xatol": 1e-10, "fatol": 1e-14},
    )
    assert 1 - 1e-13 <= found.fun < 1 + 1e-7


def test_the_optimum_at_every_scale():
    random = np.random.default_rng(0)
    steady_rate, *costs = 10 ** random.uniform(-25, 25, (4, 20_000))
    rates, means = 10 ** random.uniform(-25, 25, (2, 20_000, 4))
    steady_rate[::3] = 0
    model = classes(steady_rate, rates, means, **dict(zip(COSTS, costs, strict=True)))
    best = model.optimize()
    assert -best.reorder_point * model.backorder_cost == pytest.approx(best.cost, rel=1e-9, abs=0)
    for down, up in [(1, 0.99), (1, 1.01), (0.99, 1), (1.01, 1), (1, 0), (2, 2)]:
        other = model.evaluate(down * best.reorder_point, up * best.level)
        assert np.all(other.cost >= best.cost * (1 - 1e-12))


@pytest.mark.parametrize("tiny", [1e-100, 1e-200, 1e-300, 5e-324])
def test_a_vanishing_part_of_the_demand_changes_nothing(tiny):
    expected = pytest.approx(classes(0).optimize(), rel=1e-12)
    assert classes(tiny).optimize() == expected
    assert classes(0, [1, 1, 1], [10, 100, tiny]).optimize() == expected
    for mean in (1, 50, 1000):
        assert classes(0, [1, 1, tiny], [10, 100, mean]).optimize() == expected


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("steady_rate", "rate"), [(5, 1), (0, 1), (5, 0), (1e5, 1e-14)])
def test_one_class_is_mixed_demand(method, steady_rate, rate):
    one = fi.MixedDemand(steady_rate=steady_rate, rate=rate, mean_size=100, **COSTS)
    for model in (classes(steady_rate, rate, 100), classes(steady_rate, [rate / 2] * 2, 100)):
        expected = one.optimize(method=method)
        assert model.optimize(method=method) == pytest.approx(expected, rel=1e-13)
        assert model.density(-9, 40, 39) == pytest.approx(one.density(-9, 40, 39), rel=1e-13)
        assert model.point_mass(-9, 40) == pytest.approx(one.point_mass(-9, 40), rel=1e-13)


def test_the_density_and_the_point_mass_make_one():
    model = classes(*DEMANDS["no steady demand"])
    mass = model.point_mass(-10, 70)
    assert mass == pytest.approx(model.evaluate(-10, 70).order_rate / 5.1)
    assert integrate.quad(lambda x: model.density(-10, 70, x), -10, 70)[0] == pytest.approx(
        1 - mass
    )
    assert model.density(-10, 70, [-11, 71]).tolist() == [0, 0]


def test_without_steady_demand_there_is_always_a_point_mass():
    rates, means = 10 ** np.random.default_rng(0).uniform(-1, 2, (2, 2000, 2))
    model = classes(0, rates, means)
    resting = model.evaluate(-3, 50).order_rate / rates.sum(axis=1)
    assert model.point_mass(-3, 50) == pytest.approx(resting, rel=1e-12)
    assert np.isfinite(model.density(-3, 50, stock=50)).all()


def test_steps_that_only_follow_rounding_come_to_an_end():
    for demand, costs in [
        ((0, [1e5, 1e-9, 1e3], [1e11, 1e8, 1e-10]), (1e-6, 100, 1e4)),
        ((1e-21, [1e44, 1.0000000000000001e23, 1e-73], [1e54, 1e-80, 1e-62]), (1e46, 1e27, 1e69)),
    ]:
        best = classes(*demand, **dict(zip(COSTS, costs, strict=True))).optimize()
        assert -best.reorder_point * costs[-1] == pytest.approx(best.cost, rel=1e-12)


@pytest.mark.parametrize("name", ["usual", "no steady demand", "a rate of 0", "no jumps", "slow"])
def test_simulation_agrees(name):
    model = classes(*DEMANDS[name])
    for policy in POLICIES[:2]:
        assert_within_error_bars(model.simulate(*policy, seed=1), model.evaluate(*policy))


def test_a_simulation_whose_totals_overflow_is_refused():
    with refused("horizon .* overflow; got 10.0 at index 1"):
        classes([1, 1e100]).simulate(0, 1e-300, horizon=10)


def test_classes_lie_along_the_last_axis():
    rates = np.array([[1, 2], [3, 0], [0.5, 0.5]])
    found = classes([[0], [5]], rates, fixed_cost=[50, 100, 200]).optimize()
    for row, column in np.ndindex(2, 3):
        alone = classes(5 * row, rates[column], fixed_cost=50 * 2**column).optimize()
        assert [field[row, column] for field in found] == list(alone)


def test_keeping():
    kept = classes(fixed_cost=[1, 200]).optimize(method="closed-form", errors="keep")
    assert kept.status.tolist() == [kernels.NO_SOLUTION, kernels.OK]
    assert np.isnan(kept.cost[0])
    assert kept.cost[1] == classes().optimize(method="closed-form").cost


def test_bad_input():
    with refused(r"rate must be at least 0; got -1.0 at index 1 \(class 1, counting from 0\)"):
        classes(rate=[1.0, -1.0])
    with refused(r"mean_size must be above 0; got 0 at index \(1, 0\) \(class 0, counting"):
        classes(mean_size=[[1, 2], [0, 2]])
    with refused("fixed_cost must be at least 0; got -1 at index 1$"):
        classes(fixed_cost=[1, -1])
    with refused("steady_rate must be above 0 where no class has a rate above 0; .* index 1$"):
        classes(0, [[0, 1], [0, 0]])
    with refused(r"do not broadcast together: rate \(3,\), mean_size \(2,\)"):
        classes(rate=[1, 2, 3])
    with refused("rate must not be empty"):
        classes(rate=[], mean_size=[])
    with refused("rate must have at most 10,000 classes; got 10001"):
        classes(rate=1, mean_size=np.arange(1, 10_002))


@pytest.mark.slow
def test_a_kernel_refuses_what_the_class_does():
    def status(steady_rate, rates, means):
        demand = (steady_rate, np.array(rates, float), np.array(means, float))
        return kernels.multi_class_mixed_demand_optimize(*demand, 200.0, 1.0, 5.0).status

    for bad in (-1, np.nan, np.inf):
        assert status(5.0, [1, bad], [1, 2]) == status(5.0, [1, 1], [1, bad]) == kernels.BAD_INPUT
    assert status(0.0, [0, 0], [1, 2]) == status(5.0, [1, 1, 1], [1, 2]) == kernels.BAD_INPUT
    assert status(5.0, [1] * 10_001, range(1, 10_002)) == kernels.WORK_LIMIT


def test_a_table_has_a_row_for_each_item_and_class(tmp_path, capsys):
    table = tmp_path / "items.csv"
    text = "item,class,steady_rate,rate,mean_size\nA,shops,5,1,10\nB,web,5,1,100\nA,export,,1,100\n"
    table.write_text(text, encoding="utf-8")
    found = fi.optimize(fi.MultiClassMixedDemand, table, **COSTS)
    costs = [classes().optimize().cost, classes(5, 1, 100).optimize().cost, None]
    assert found["cost"].to_list() == pytest.approx(costs)
    assert pl.DataFrame(fi.evaluate(fi.MultiClassMixedDemand, found))["cost"].equals(found["cost"])

    table.write_text(text.replace(",,1,", ",,-1,"), encoding="utf-8")
    flags = "--fixed-cost 200 --holding-cost 1 --backorder-cost 5"
    assert main(["optimize", "multi-class-mixed-demand", str(table), *flags.split()])
    assert "at least 0; got '-1' (item 'A', class 'export')" in capsys.readouterr().err


def levels_in(**keys):
    options = {name: keys.pop(name) for name in ("skip_bad_rows", "item_column") if name in keys}
    table = keys | {"rate": [10, 0.2, 4], "mean_size": [2, 200, 5]}
    if "last" in table:
        table["Item no"] = table.pop("last")
    found = fi.optimize(fi.MultiClassMixedDemand, table, steady_rate=5, **COSTS, **options)
    return found["level"].drop_nulls().round().to_list()


def test_only_the_classes_of_one_stock_are_pooled():
    names = ["shops", "export", "web"]
    assert levels_in(segment=names, last=["A", "A", "B"]) == [83, 87]
    with refused(r"the rows of one item differ in 'Plant'.*item_column=\['item', 'Plant'\]"):
        levels_in(item=["A"] * 3, Plant=["N", "N", "S"], Channel=names)
    keys = {"item": ["A"] * 3, "Plant": ["N", "N", "S"], "Channel": names}
    assert levels_in(**keys, item_column=["item", "Plant"]) == [83, 87]
    with refused("looks like a total of the classes"):
        levels_in(item=["A"] * 3, segment=["shops", "export", "Total"])
    assert levels_in(item=["A", None, "B"], segment=names, skip_bad_rows=True) == [87]


def test_labels_are_compared_along_the_axes_that_are_paired():
    steady = pd.Series([0, 5, 9], index=list("xyz"))
    rates = pd.DataFrame([[1, 2]] * 3, index=list("xyz"))
    assert classes(steady, rates).optimize().cost[1] == classes(5, [1, 2]).optimize().cost
    with refused("rate has its index in another order than steady_rate"):
        classes(steady, rates[::-1])


def test_the_benchmark_judges_the_approximations():
    model = classes(rate=[[1, 1], [10, 0.2]], mean_size=[[10, 100], [2, 200]])
    found = fi.benchmark(list(METHODS), model=model)
    best = model.optimize().cost
    gaps = [np.mean(model.optimize(method=method).cost / best - 1) for method in METHODS]
    assert dict(found["algorithm", "gap"].rows()) == pytest.approx(
        dict(zip(METHODS, gaps, strict=True))
    )
