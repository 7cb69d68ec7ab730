import numpy as np
import pytest
from hypothesis import given, strategies as st

import fastinv as fi
from fastinv_kernels.loss_system.records import ITEM
from fastinv_kernels.models.lost_sales.events import advance
from fastinv_kernels.simulation.events import DELIVERY, STATE, TOTALS
from tests.models.lost_sales.cases import model, rules
from tests.naive import replay as naive

UNIT = fi.sizes.Constant(1)
# Whole times, so that orders and deliveries often coincide.
orders = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 6)), max_size=40)


def test_a_record_worked_by_hand():
    # Stock is 3 until time 1, 1 until 8, then 3; the orders at 2 and 9 are too large.
    found = model(UNIT, lead_time=7).replay(3, [1, 2, 9], [2, 2, 4], horizon=10)
    assert found == pytest.approx((3, 1.6 + 6, 0.75, 0.25, 1 / 3, 1.6, 1.4, 8, 6))
    assert type(found.level) is int


@given(orders, st.integers(0, 9), rules)
def test_replay_agrees_with_its_twin_in_any_order(orders, lead_time, rule):
    levels = np.arange(0, 15, 2)
    given = [time for time, _ in orders], [quantity for _, quantity in orders]
    found = model(UNIT, rule, lead_time=lead_time).replay(levels, *given, horizon=32)
    orders = sorted(orders, key=lambda order: order[0])
    record = [time for time, _ in orders], [quantity for _, quantity in orders]
    for i, level in enumerate(levels):
        waits = [[lead_time] * 6] * len(orders)
        twin = naive.replay(level, *record, waits, 32, rule != "complete")
        assert found.lost[i] == twin["lost"]
        assert found.on_hand[i] * 32 == twin["held"]
        assert found.outstanding[i] * 32 == twin["awaited"]
        assert found.cost[i] * 32 == twin["held"] + 10 * twin["lost"]
        assert found.order_fill_rate[i] == (twin["filled"] / len(orders) if orders else 1)


@pytest.mark.parametrize("by_unit", [False, True])
def test_deliveries_that_cross_agree_with_the_twin_across_calls(by_unit):
    rng, level = np.random.default_rng(1), 25
    times, sizes = np.sort(rng.uniform(0, 100, 400)), rng.integers(0, 5, 400)
    waits = [rng.exponential(3, size) if by_unit else [rng.exponential(3)] * 4 for size in sizes]
    item, state = np.zeros(1, ITEM)[0], np.array([(0, level, level, 0, 0, True)], STATE)[0]
    item["level"], item["partial"], item["by_unit"] = level, True, by_unit
    slots, totals = np.empty(100, DELIVERY), np.zeros(1, TOTALS)[0]
    for start in range(0, 400, 10):
        part = slice(start, start + 10)
        drawn = np.concatenate([each if by_unit else each[:1] for each in waits[part]])
        stretch = (times[part], 1.0 * sizes[part], drawn, times[part][-1])
        advance(item, state, slots, *stretch, totals)
    twin = naive.replay(level, times, sizes, waits, times[-1], partial=True)
    assert twin["lost"] > 0
    assert {name: totals[name.replace("sold", "served")] for name in twin} == pytest.approx(twin)


@pytest.mark.parametrize("days_in_a_unit", [7, 30.4375, 365])
def test_the_unit_of_time_does_not_break_a_tie(days_in_a_unit):
    # Each day's order is met by the delivery that falls due that day.
    system = model(UNIT, lead_time=7 / days_in_a_unit)
    assert system.replay(7, np.arange(1000) / days_in_a_unit, np.ones(1000)).lost == 0
    assert system.replay(1, np.array([0, 7 - 1e-9]) / days_in_a_unit, [1, 1]).lost == 1


def test_parameters_broadcast_and_the_horizon_defaults_to_the_last_order():
    found = model(UNIT, lead_time=[[1], [5]]).replay([1, 2], [0, 2, 4], [1, 1, 1])
    assert found.lost.tolist() == [[0, 0], [2, 1]]
    assert found.outstanding.tolist() == [[0.5, 0.5], [1, 1.5]]


@pytest.mark.parametrize(
    ("times", "quantities", "horizon", "message"),
    [
        ([1, 2], [1], None, "quantities must have the shape of times"),
        ([[1, 2]], [[1, 1]], None, "times must be a flat list"),
        ([1, np.nan], [1, 1], None, "times must be a finite number; got nan at index 1"),
        ([1, 2], [1, -3], None, "quantities must be at least 0"),
        ([1, 2], [1, 0.5], None, "quantities must be a whole number"),
        ([1, 2], [1, 1], 1.5, "horizon must reach the last order"),
        ([], [], None, "horizon must be given"),
    ],
)
def test_bad_records_are_refused(times, quantities, horizon, message):
    with pytest.raises(ValueError, match=message):
        model(UNIT).replay(3, times, quantities, horizon=horizon)
