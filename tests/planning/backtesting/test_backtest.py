"""The backtest of totals, and what only the library can be given."""

import math
import statistics
from pathlib import Path

import pytest

import fastinv as fi

FILES = Path(__file__).parents[2] / "history" / "files"
COSTS = {"holding_cost": 1, "lost_sale_cost": 20}


def test_totals_worked_by_hand():
    tried = fi.backtest(FILES / "monthly-totals.csv", lead_time=1, **COSTS, by_item=True)
    best = fi.LostSales(rate=13 / 6, size=fi.sizes.Constant(1), lead_time=1, **COSTS).optimize()
    normal = math.ceil(13 / 6 + 1.6683912 * statistics.stdev([1, 3, 2, 1, 4, 2]))  # z at 20/21
    assert tried.select("rule", "orders", "level", "units", "achieved_fill_rate").rows() == [
        ("fitted", 13, best.level, 9, 1),
        ("normal", 13, normal, 9, 1),
    ]
    # Seven units are away for a whole month, and the last month's two for 3/4 and 1/4 of it.
    assert tried["achieved_cost"].to_list() == pytest.approx([best.level - 8 / 6, normal - 8 / 6])


def test_periods_not_observed_are_cut_out():
    def tried(later, **days):
        weeks = {f"W{n + 1}": [sold] for n, sold in enumerate([3, 0, 5, 2, 4, 1, *later])}
        return fi.backtest({"item": ["a"], **weeks}, lead_time=2, **COSTS, **days)

    assert tried([9, None, 7, None, 0], fit_days=42).equals(tried([9, 7, 0], fit_days=40))


def test_each_item_has_its_own_lead_time_and_keys():
    def levels(**options):
        keys = ["Store", "Product"]
        options |= {"item_column": keys, "min_orders": 1, "by_item": True}
        tried = fi.backtest(FILES / "two-stores.csv", **COSTS, **options)
        return tried.select(*keys, "level").rows()

    master = {"Store": ["South"], "Product": ["TEA"], "Lead time (days)": [21]}
    assert levels(lead_time=1, items=master) == levels(lead_time=1)[:2] + levels(lead_time=3)[2:]


def test_a_return_in_the_replay_does_not_reach_the_fit():
    days = [f"2025-01-{day:02}" for day in (1, 2, 4, 7, 10)]
    lines = {"date": days, "item": ["a"] * 5, "qty": [1, 50, 1, -50, 1]}
    options = {"lead_time": 1, "min_orders": 1, "by_item": True, **COSTS}
    assert fi.backtest(lines, **options)["orders"][0] == 3
    assert fi.backtest(lines, **options, fit_days=8)["orders"][0] == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"margin": 0.3, "price": 1}, "give lead_time; holding_rate or holding_cost"),
        ({"lead_time": [1, 2], **COSTS}, "lead_time must be one value"),
        ({"lead_time": 1, "min_orders": 99, **COSTS}, "see min_orders and fit_days"),
    ],
)
def test_errors_name_keywords(options, cause):
    with pytest.raises(ValueError, match=cause):
        fi.backtest(FILES / "monthly-totals.csv", **options)


@pytest.mark.parametrize(("share", "own"), [("margin", 0.9), ("holding_rate", 2.0)])
def test_an_items_own_share_of_the_price_comes_first(share, own):
    def tried(columns, **given):
        weeks = {f"W{n + 1}": [sold] for n, sold in enumerate([3, 0, 5, 2, 4, 1, 6, 2])}
        given = {"lead_time": 2, "price": 5, "holding_rate": 0.25, "margin": 0.01} | given
        return fi.backtest({"item": ["a"], **columns, **weeks}, **given)

    assert tried({share: [own]}).equals(tried({}, **{share: own}))
    assert not tried({share: [own]}).equals(tried({}))
