"""One table of ways to give an item's terms, through every verb that takes them.

Each way comes to the same terms, in weeks. So each must give what the plain keywords give.
"""

import datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fastinv as fi

PLAIN = {"lead_time": 2, "holding_cost": 0.35, "lost_sale_cost": 21.9}
SHARES = {"holding_rate": 0.25, "margin": 0.3}
OTHERS = {"lead_time": 5, "holding_cost": 9, "lost_sale_cost": 1}


def without(*names):
    return {name: value for name, value in PLAIN.items() if name not in names}


# Two items' own columns, and the keywords.
WAYS = {
    "own columns": (PLAIN, {}),
    "own columns beat keywords": (PLAIN, OTHERS),
    "own costs beat shares": (PLAIN | {"price": 500}, SHARES),
    "a keyword fills a blank": ({name: [value, None] for name, value in PLAIN.items()}, PLAIN),
    "shares as keywords": ({"price": 73}, SHARES | {"lead_time": 2}),
    "a price as a keyword": ({}, SHARES | {"lead_time": 2, "price": 73}),
    "own shares": (SHARES | {"Unit price": 73}, {"lead_time": 2}),
    "an own share beats the keyword": (
        {"margin": 0.3, "price": 73},
        without("lost_sale_cost") | {"margin": 0.9},
    ),
    "a keyword beats a share with no price": ({"margin": 0.9}, PLAIN),
    "a share fills a blank": (
        {"lost_sale_cost": [21.9, None], "price": [500, 73]},
        without("lost_sale_cost") | {"margin": 0.3},
    ),
    "a blank price is the median": ({"price": [73, None]}, SHARES | {"lead_time": 2}),
    "a price of 0 is a blank": ({"price": [0, 73]}, SHARES | {"lead_time": 2}),
    "a holding cost a year": ({"Holding cost (per year)": 18.25}, without("holding_cost")),
    "a holding cost a day": ({"Holding cost per day": 0.05}, without("holding_cost")),
    "a lead time in days": ({"Lead time (days)": 14}, without("lead_time")),
}

ITEMS = {"item": ["a", "b"], "rate": [3.0, 0.5], "size": "geometric", "size_mean": 2.0}
WEEKS = [datetime.date(2025, 1, 6) + datetime.timedelta(weeks=week) for week in range(40)]
SALES = pl.DataFrame(
    {
        "item": np.repeat(["a", "b"], len(WEEKS)),
        "week": WEEKS * 2,
        "quantity": np.random.default_rng(0).poisson(np.repeat([12, 3], len(WEEKS))),
    }
)


def table(columns):
    return pl.DataFrame({"item": ["a", "b"]} | columns)


def on_items(verb, model, *results, **settings):
    def run(columns, keywords):
        items = table(ITEMS | columns)
        return verb(model, items, time_unit="week", **settings, **keywords).select(results)

    return run


def order(columns, keywords):
    return fi.order(SALES, table({"on_hand": [20, 1]} | columns), **keywords)


def backtest(rolling):
    def run(columns, keywords):
        master = {"items": table(columns)} if columns else {}
        return fi.backtest(SALES, rolling=rolling, **master, **keywords)

    return run


def through_fit(columns, keywords):
    items = fi.fit(SALES, items=table(columns) if columns else None)
    return fi.optimize(fi.LostSales, items, **keywords).select("level", "cost")


VERBS = {
    "optimize": on_items(fi.optimize, fi.LostSales, "level", "cost"),
    "evaluate": on_items(fi.evaluate, fi.LostSales, "cost", level=9),
    "simulate": on_items(fi.simulate, fi.LostSales, "cost", level=9, horizon=100, seed=1),
    "periodic": on_items(
        fi.evaluate, fi.PeriodicLostSales, "cost", level=9, reorder_point=8, cap=9
    ),
    "fit and optimize": through_fit,
    "order": order,
    "backtest": backtest(rolling=False),
    "rolling backtest": backtest(rolling=True),
}


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize("way", WAYS)
def test_every_way_gives_the_same_terms(way, verb):
    run = VERBS[verb]
    assert_frame_equal(run(*WAYS[way]), run({}, PLAIN), check_exact=False)
    assert not run({}, OTHERS).equals(run({}, PLAIN))


@pytest.mark.parametrize("way", [way for way in WAYS if "price" not in way])
def test_allocate_has_the_same_terms(way):
    def run(columns, keywords):
        prices = {} if {"price", "Unit price"} & columns.keys() else {"price": 73}
        items = table(ITEMS | prices | columns)
        found = fi.allocate(fi.LostSales, items, budget=1e9, time_unit="week", **keywords)
        return found["cost"].to_list()

    assert run(*WAYS[way]) == pytest.approx(run({}, PLAIN))


@pytest.mark.parametrize("verb", VERBS)
def test_a_cost_and_its_share_are_not_both_keywords(verb):
    with pytest.raises(ValueError, match="holding_cost or holding_rate, not both"):
        VERBS[verb]({"price": 73}, PLAIN | {"holding_rate": 0.25})


@pytest.mark.parametrize("verb", VERBS)
def test_only_an_order_puts_an_own_share_before_a_keyword(verb):
    run = VERBS[verb]
    used = 73 * 3 if verb in ("order", "rolling backtest") else PLAIN["lost_sale_cost"]
    expected = run({}, PLAIN | {"lost_sale_cost": used})
    assert_frame_equal(run({"margin": 3, "price": 73}, PLAIN), expected, check_exact=False)
