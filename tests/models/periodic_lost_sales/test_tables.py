"""Tables of items, the review period, sweeps and plots."""

import polars as pl
import pytest

import fastinv as fi
from tests.models.periodic_lost_sales.cases import S, model

DAILY = {"item": ["bolt", "nut"], "rate": [0.5, 0.2], "size": "logarithmic", "size_parameter": 0.4}
COSTS = {"holding_cost": 0.1, "lost_sale_cost": 9, "fixed_cost": 2}


def test_a_review_period_counts_in_the_tables_units():
    items = pl.DataFrame(DAILY | {"lead_time": [14, 7], "pack": [1, 3]})
    found = fi.optimize(fi.PeriodicLostSales, items, review_period=7, **COSTS)
    demand = S.CompoundPoisson([3.5, 1.4], S.Logarithmic(0.4))
    weekly = model(demand, [2, 1], 9, holding_cost=0.7, fixed_cost=2, pack=[1, 3]).optimize()
    for name in ("reorder_point", "level", "cap", "fill_rate", "on_hand"):
        assert found[name].to_numpy() == pytest.approx(getattr(weekly, name))
    assert 7 * found["cost"].to_numpy() == pytest.approx(weekly.cost)
    assert 7 * found["order_rate"].to_numpy() == pytest.approx(weekly.order_rate)
    again = fi.evaluate(fi.PeriodicLostSales, found)
    assert again["cost"].to_numpy() == pytest.approx(found["cost"].to_numpy())
    simulated = fi.simulate(fi.PeriodicLostSales, found, horizon=2e4, seed=1)
    assert ((simulated["cost"] - found["cost"]).abs() < 4 * simulated["cost_error"]).all()


@pytest.mark.parametrize(
    ("table", "keywords", "cause"),
    [
        (DAILY, {"lead_time": 10, "review_period": 7}, "whole multiple of review_period"),
        (DAILY, {"lead_time": 1.5}, "lead_time must be a whole number"),
        (None, {"lead_time": 7, "review_period": 7, "demand": S.Poisson(2)}, "demand as orders"),
    ],
)
def test_a_period_that_does_not_fit_is_refused(table, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        fi.optimize(fi.PeriodicLostSales, table and pl.DataFrame(table), **keywords, **COSTS)


def test_a_plot_keeps_to_whole_packs_and_to_no_cap():
    system = model(pack=4, fixed_cost=3)
    caps = fi.plot.cost(system, along="cap").axes[0].lines[0].get_xdata()
    assert (caps % 4 == 0).all()
    given = fi.plot.cost(system, reorder_point=12, level=24).axes[0].lines[-2]
    assert given.get_ydata() == pytest.approx([system.evaluate(12, 24).cost])
