"""`allocate` on arrays, against brute force."""

import numpy as np
import pandas as pd
import pytest

import fastinv as fi
from fastinv.allocation import branching, curves, plans
from tests.naive.allocation import by_money, every_plan

KINDS = ("complete", "partial", "base-stock", "periodic")
UNIT = fi.sizes.Constant(1)


def made_up(kind, count, random, costs=True):
    """A model with a mix of lumpy and smooth sizes, and its items' demands."""
    sizes = fi.sizes.stack(
        [
            fi.sizes.Constant(int(random.integers(1, 6))),
            {1: unit, int(random.integers(3, 8)): 1 - unit},
            fi.sizes.Logarithmic(random.uniform(0.1, 0.6)),
            fi.sizes.ShiftedPoisson(random.uniform(0, 3)),
        ][random.integers(4)]
        for unit in random.uniform(0.1, 0.9, count)
    )
    rate, given = random.uniform(0.05, 1.2, count), {"lead_time": random.integers(0, 3, count)}
    if costs:
        penalty = "lost_sale_cost" if kind in ("complete", "partial") else "backorder_cost"
        given |= {
            "holding_cost": random.uniform(0.1, 1, count),
            penalty: random.uniform(2, 30, count),
        }
    if kind == "periodic":
        demand, cost_at = (
            fi.sizes.CompoundPoisson(rate, sizes),
            ("start", "end")[random.integers(2)],
        )
        model = fi.PeriodicBaseStock(demand=demand, cost_at=cost_at, **given)
    elif kind == "base-stock":
        model = fi.BaseStock(rate=rate, size=sizes, **given)
    else:
        model = fi.LostSales(rate=rate, size=sizes, rejection=kind, **given)
    return model, rate * sizes.mean


def losses_of(model, weights, floors, by_cost, levels=90):
    at = model.evaluate(np.arange(levels)[:, None])
    losses = at.cost if by_cost else weights / weights.sum() * (1 - at.fill_rate)
    return np.where(at.fill_rate >= floors, losses, np.inf).T


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("objective", ["cost", "fill_rate", "investment"])
@pytest.mark.parametrize("count", [1, 3, 8, 20])
def test_a_few_items_get_the_best_plan(kind, objective, count):
    random = np.random.default_rng([count, KINDS.index(kind), len(objective)])
    for trial in range(2):
        model, demand = made_up(kind, count, random, costs=objective != "fill_rate")
        floors = random.choice([0, 0.3, 0.7], count) * trial
        weight = random.uniform(0.1, 3, count) if trial else None
        losses = losses_of(model, demand if weight is None else weight, floors, objective == "cost")
        prices = random.uniform(1, 40, count) if count <= 3 else random.integers(1, 25, count)
        money, loss = (every_plan if count <= 3 else by_money)(prices, losses)
        given = {"price": prices, "min_fill_rate": floors, "weight": weight}
        for share in (0.03, 0.3, 0.7, 0.95, 0.995):
            if objective == "investment":
                plan = fi.allocate(model, fill_rate=share, **given)
                best, found = money[loss <= 1 - share].min(), plan.investment
                assert plan.fill_rate >= share
            else:
                budget = np.floor(money[loss < np.inf].min() + 1 + 12 * share * prices.sum())
                plan = fi.allocate(model, budget=budget, **given)
                best = loss[money <= budget].min()
                best = best if objective == "cost" else 1 - best
                found = plan.total_cost if objective == "cost" else plan.fill_rate
                assert prices @ plan.level <= budget
            assert found == pytest.approx(best, rel=1e-10)
            assert plan.bound == pytest.approx(best, rel=1e-10, abs=1e-11)
            assert plan.bound >= best if objective == "fill_rate" else plan.bound <= best
            assert np.all(plan.measures.fill_rate >= floors)
            np.testing.assert_allclose(plan.measures.on_hand, model.evaluate(plan.level).on_hand)


@pytest.mark.parametrize(("width", "splits"), [(1, 0), (8, 0), (1, 3), (2, 10)])
def test_the_bound_holds_where_the_search_is_too_narrow(monkeypatch, width, splits):
    for module in (plans, branching):
        monkeypatch.setattr(module, "WIDTHS", np.array([width, width]))
    monkeypatch.setattr(branching, "_MOST_SPLITS", splits)
    random = np.random.default_rng(5)
    (model, demand), prices = made_up("complete", 40, random), random.integers(1, 15, 40)
    money, cost = by_money(prices, losses_of(model, demand, 0, True, levels=50))
    _, unserved = by_money(prices, losses_of(model, demand, 0, False, levels=50))
    left_open = 0
    for share in np.linspace(0.05, 0.95, 20):
        plan = fi.allocate(model, price=prices, budget=2000 * share)
        best = cost[money <= 2000 * share].min()
        assert plan.investment <= 2000 * share
        assert plan.bound <= best <= plan.total_cost * (1 + 1e-12)
        plan = fi.allocate(model, price=prices, fill_rate=share)
        least = money[unserved <= 1 - share].min()
        assert plan.bound <= least <= plan.investment
        assert plan.fill_rate >= share
        left_open += plan.bound < least * (1 - 1e-5)
    assert left_open


@pytest.mark.parametrize(
    "given", [{"budget": 50}, {"budget": 4e3}, {"budget": 3e5}, {"fill_rate": 0.95}], ids=str
)
@pytest.mark.parametrize("costs", [{}, {"holding_cost": 0.01, "lost_sale_cost": 3}], ids=len)
def test_thousands_are_close_to_the_bound(given, costs):
    random = np.random.default_rng(1)
    sizes = fi.sizes.Logarithmic(random.uniform(0.5, 0.98, 3000))
    rates, prices = random.lognormal(-1, 1.3, 3000), random.lognormal(1, 1, 3000)
    model = fi.LostSales(rate=rates, size=sizes, lead_time=7, **costs)
    plan = fi.allocate(model, price=prices, **given)
    fill_rate = np.average(model.evaluate(plan.level).fill_rate, weights=rates * sizes.mean)
    assert prices @ plan.level <= given.get("budget", np.inf)
    assert fill_rate >= given.get("fill_rate", 0)
    found = prices @ plan.level if "fill_rate" in given else plan.total_cost or fill_rate
    assert found == pytest.approx(plan.bound, rel=1e-4)


def test_a_bulk_item_that_only_half_fits():
    random = np.random.default_rng(7)
    sizes = fi.sizes.Constant(np.append(3000, random.integers(1, 5, 1000)))
    rates, prices = np.append(0.05, random.uniform(0.2, 3, 1000)), random.uniform(1, 9, 1001)
    model = fi.LostSales(rate=rates, size=sizes, lead_time=7)
    bulk_levels = set()
    for budget in np.linspace(1.2e5, 2.4e5, 13):
        plan = fi.allocate(model, price=prices, budget=budget)
        assert plan.fill_rate == pytest.approx(plan.bound, rel=2e-6)
        bulk_levels.add(plan.level[0])
    assert {0, 3000} <= bulk_levels


def test_items_that_all_tie():
    """Far below the demand, every unit of money serves as much, and only the fit matters."""
    prices = np.random.default_rng(2).uniform(1, 9, 20).round(2)
    model = fi.LostSales(rate=300, size=UNIT, lead_time=1)
    plan = fi.allocate(model, price=prices, weight="sales-value", budget=3000)
    assert plan.investment == 3000
    assert plan.fill_rate == pytest.approx(plan.bound, rel=1e-10)


def test_an_ample_budget_gives_each_item_its_own_optimum():
    model, _ = made_up("complete", 30, np.random.default_rng(3))
    plan = fi.allocate(model, price=2, budget=1e9)
    assert plan.level.tolist() == model.optimize().level.tolist()
    assert plan.multiplier == 0


def test_a_rare_large_order_far_past_the_first_curve():
    sizes = fi.sizes.stack([{1: 0.999, 900: 0.001}, {1: 1}])
    model = fi.LostSales(rate=1, size=sizes, lead_time=1)
    money, loss = every_plan([1, 50], losses_of(model, sizes.mean, 0, False, levels=1000))
    plan = fi.allocate(model, price=[1, 50], fill_rate=0.9)
    assert plan.level[0] >= 900
    assert plan.investment == money[loss <= 0.1].min()


def test_a_long_curve_comes_in_runs(monkeypatch):
    monkeypatch.setattr(curves, "_LONGEST_RUN", 100)
    model = fi.BaseStock(rate=900, size=UNIT, lead_time=1)
    assert fi.allocate(model, price=1, fill_rate=0.9).level == model.optimize(fill_rate=0.9).level


def test_a_budget_is_met_to_the_cent():
    plan = fi.allocate(fi.LostSales(rate=5, size=UNIT, lead_time=1), price=0.1, budget=0.3)
    assert (plan.level, plan.investment) == (3, 0.3)


@pytest.mark.parametrize(
    ("name", "limit", "step", "costs", "objective"),
    [
        ("budget", 9000, 200, True, "total_cost"),
        ("budget", 9000, 200, False, "fill_rate"),
        ("fill_rate", 0.9, 0.003, False, "investment"),
    ],
)
def test_the_multiplier_is_the_slope(name, limit, step, costs, objective):
    random = np.random.default_rng(4)
    model, prices = made_up("complete", 400, random, costs)[0], random.uniform(1, 9, 400)
    low, plan, high = (
        fi.allocate(model, price=prices, **{name: limit + step * side}) for side in (-1, 0, 1)
    )
    slope = abs(getattr(high, objective) - getattr(low, objective)) / (2 * step)
    assert plan.multiplier == pytest.approx(slope, rel=0.03)


def test_the_multiplier_of_one_item_is_its_next_step():
    model = fi.LostSales(rate=9000, size=UNIT, lead_time=1)
    step = np.diff(model.evaluate([50, 51]).fill_rate)[0]
    assert fi.allocate(model, price=1, budget=50).multiplier == pytest.approx(step)


def test_a_sample_only_saves_time(monkeypatch):
    random = np.random.default_rng(8)
    model, prices = made_up("complete", 30, random)[0], random.uniform(1, 9, 30)
    for given in ({"budget": 400}, {"fill_rate": 0.9}):
        given |= {"price": prices, "group": np.arange(30) % 2, "min_fill_rate": 0.1}
        levels = fi.allocate(model, **given).level
        with monkeypatch.context() as patch:
            patch.setattr(plans, "_SAMPLE", 3)
            assert fi.allocate(model, **given).level.tolist() == levels.tolist()


def test_groups_are_separate_problems():
    rates, prices = np.array([1, 2, 3, 4, 5, 0]), np.array([5, 1, 3, 2, 7, 1])
    labels, budgets = np.array(list("bababc")), {"a": 20, "b": 90, "c": 5}

    def model(rows):
        return fi.LostSales(rate=rates[rows], size=UNIT, lead_time=2)

    plan = fi.allocate(model(...), price=prices, group=labels, budget=budgets, curve=True)
    assert plan.groups.group.tolist() == ["a", "b", "c"]
    for place, label in enumerate("ab"):
        rows = labels == label
        alone = fi.allocate(model(rows), price=prices[rows], budget=budgets[label], curve=True)
        assert plan.level[rows].tolist() == alone.level.tolist()
        assert [each[place] for each in plan.groups[2:]] == pytest.approx(alone[3:7])
        assert plan.curve.fill_rate[plan.curve.group == label] == pytest.approx(
            alone.curve.fill_rate
        )
    assert plan.level[-1] == 0
    assert plan.fill_rate == pytest.approx(np.average(plan.measures.fill_rate, weights=rates))


def test_arrays_of_any_shape():
    model = fi.LostSales(rate=[[1], [2]], size=UNIT, lead_time=2)
    flat = fi.LostSales(rate=[1, 1, 1, 2, 2, 2], size=UNIT, lead_time=2)
    levels = fi.allocate(flat, price=[1, 3, 9] * 2, budget=70).level
    assert (
        fi.allocate(model, price=[1, 3, 9], budget=70).level.tolist()
        == levels.reshape(2, 3).tolist()
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_curve_and_the_present_levels(kind):
    random = np.random.default_rng(6)
    (model, demand), prices = made_up(kind, 6, random), random.integers(1, 25, 6)
    money, loss = by_money(prices, losses_of(model, demand, 0.2, False))
    today = model.optimize(fill_rate=0.8)
    given = {"price": prices, "min_fill_rate": 0.2, "budget": 1000, "curve": True}
    plan = fi.allocate(model, present_level=today.level, **given)

    _, investment, fill_rate = plan.curve
    assert investment[0] == money[0]
    assert fill_rate[-1] >= 0.999
    assert np.all(np.diff(np.diff(fill_rate) / np.diff(investment)) < 0)
    assert fill_rate == pytest.approx(1 - loss[np.searchsorted(money, investment)], abs=1e-12)

    spent, service = prices @ today.level, np.average(today.fill_rate, weights=demand)
    best = 1 - loss[money <= spent].min(), money[loss <= 1 - service + 1e-13].min()
    assert plan.present == pytest.approx((spent, service, *best))
    assert np.isnan(fi.allocate(model, present_level=0, **given).present.fill_rate_for_same_money)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"budget": None}, "give budget or fill_rate$"),
        ({"fill_rate": 0.9}, "not both"),
        ({"price": None}, "price is needed"),
        ({"price": [1, -2]}, "price must be above 0; got -2 at index 1"),
        ({"price": [np.nan, 2]}, "price must be a finite number; got nan at index 0"),
        ({"price": [1, 2, 3]}, "do not broadcast"),
        ({"price": pd.Series([1, 2], ["b", "a"])}, "another order"),
        ({"budget": [5, 6]}, "budget must be a single number"),
        ({"budget": 5, "min_fill_rate": 0.9}, "below the floors, which take 11.00; got 5"),
        ({"budget": 5, "min_fill_rate": 0.9, "group": [7, 8]}, "in group 8, which take 8.00"),
        ({"budget": None, "fill_rate": 1}, "cannot be reached: the highest target is 0.999999999"),
        ({"min_fill_rate": [0.5, 1]}, "min_fill_rate must be below 1; got 1.0 at index 1"),
        ({"weight": "value"}, "weight must be 'sales-value'"),
        ({"weight": 0}, "no item has any demand or weight"),
        ({"group": ["a", None]}, "group must not be blank; got None at index 1"),
        ({"group": ["a", "b"], "budget": {"a": 1}}, "budget lacks a group; got 'b'"),
        ({"present_level": [1, 2.5]}, "present_level must be a whole number"),
        ({"curve": "curve.txt"}, "must end in"),
    ],
)
def test_bad_input(given, message):
    model = fi.LostSales(rate=pd.Series([1, 2], ["a", "b"]), size=UNIT, lead_time=1)
    with pytest.raises(ValueError, match=message):
        fi.allocate(model, **{"price": [1, 2], "budget": 50} | given)


def test_models_that_are_refused(monkeypatch):
    given = {"size": UNIT, "lead_time": 1}
    with pytest.raises(ValueError, match="lost_sale_cost is needed beside"):
        fi.allocate(fi.LostSales(rate=1, holding_cost=1, **given), price=1, budget=5)
    with pytest.raises(ValueError, match="must be one of LostSales, BaseStock, PeriodicBaseStock"):
        fi.allocate(fi.MinMax, {"rate": [1]}, price=1, budget=5)
    with pytest.raises(TypeError, match="class and a table"):
        fi.allocate(fi.LostSales, price=1, budget=5)
    huge = fi.LostSales(rate=[1, 1e9], **given)
    with pytest.raises(ValueError, match=r"mean demand is too high.* at index 1"):
        fi.allocate(huge, price=1, budget=5, min_fill_rate=0.5)
    monkeypatch.setattr(curves, "MAX_LEVEL", 5000)
    with pytest.raises(ValueError, match=r"mean demand is too high.* at index 1"):
        fi.allocate(huge, price=1, fill_rate=0.5)
    monkeypatch.setattr(curves, "MAX_POINTS", 1000)
    with pytest.raises(ValueError, match="more than 1,000 levels in all"):
        fi.allocate(huge, price=1, fill_rate=0.5)
