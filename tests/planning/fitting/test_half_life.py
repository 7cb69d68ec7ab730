"""`fit(half_life=...)`."""

import numpy as np
import pytest
from polars.testing import assert_frame_equal

import fastinv as fi


def test_order_lines():
    day = np.array([0, 10, 20, 29])
    lines = {"date": np.datetime64("2024-01-01") + day, "quantity": [6, 6, 1, 6]}
    weights = 0.5 ** ((30 - day) / 14)
    time = np.mean(0.5 ** (np.linspace(0, 30, 100_001) / 14)) * 30
    found = fi.fit(lines, half_life=2, per="week").row(0, named=True)
    assert found["rate"] == pytest.approx(7 * weights.sum() / time, rel=1e-5)
    assert found["size_mean"] == pytest.approx(np.average([6, 6, 1, 6], weights=weights), rel=1e-4)
    assert (found["orders"], found["units"]) == (4, 19)


def test_totals_have_the_mean_that_order_expects():
    history = {"week": range(1, 9), "units": [19, 0, 13, None, 7, 1, None, 2]}
    found = fi.fit(history, half_life=3)
    order = fi.order(history, {"on_hand": [0]}, half_life=3, lead_time=0, fill_rate=0.9)
    assert found["rate"][0] * found["size_mean"][0] == pytest.approx(order["expected_demand"][0])


def test_a_long_half_life_changes_nothing():
    history = {"week": range(1, 41), "units": np.random.default_rng(1).geometric(0.2, 40) - 1}
    plain, weighted = (fi.fit(history, half_life=each) for each in (None, 1e9))
    assert_frame_equal(weighted, plain)


@pytest.mark.parametrize("layout", ["orders", "totals"])
def test_sales_long_ago_leave_a_table_that_optimize_reads(layout):
    days = np.datetime64("2024-01-01") + np.arange(300)
    history = {"date": days, "units": [50, 3, 8] + [0] * 297}
    items = fi.fit(history, half_life=0.2, layout=layout)
    costs = {"lead_time": 1, "holding_cost": 1, "lost_sale_cost": 9}
    assert fi.optimize(fi.LostSales, items, **costs)["level"][0] == 0
