"""A review period in tables and sweeps of perishables."""

import polars as pl
import pytest

import fastinv as fi

DAILY = {"item": ["milk", "ham"], "rate": [0.5, 0.2], "size": "geometric", "size_parameter": 0.3}
TERMS = {"holding_cost": 0.1, "lost_sale_cost": 9, "waste_cost": 2, "lead_time": 2}
DEMAND = fi.sizes.CompoundPoisson([1.0, 0.4], fi.sizes.Geometric(0.3))
BY_THE_PERIOD = fi.Perishable(
    demand=DEMAND, life=[2, 3], **TERMS | {"holding_cost": 0.2, "lead_time": 1}
)


def test_the_life_and_the_waste_are_in_the_tables_units():
    items = pl.DataFrame(DAILY | {"life": [4, 6]})
    found = fi.optimize(fi.Perishable, items, review_period=2, **TERMS)
    best = BY_THE_PERIOD.optimize()
    assert found["level"].to_list() == best.level.tolist()
    assert found["waste_fraction"].to_numpy() == pytest.approx(best.waste_fraction)
    assert 2 * found["waste"].to_numpy() == pytest.approx(best.waste)
    assert 2 * found["cost"].to_numpy() == pytest.approx(best.cost)
    simulated = fi.simulate(fi.Perishable, found, horizon=2e4, seed=1)
    assert ((simulated["waste"] - found["waste"]).abs() < 4 * simulated["waste_error"]).all()
    assert (simulated["waste_error"] < 0.1 * found["waste"]).all()


def test_a_sweep_keeps_the_lives_that_are_whole_periods(tmp_path):
    points = pl.DataFrame(DAILY).head(1)
    fi.sweep(fi.Perishable, tmp_path, points=points, life=[4, 5], review_period=2, **TERMS)
    found = pl.read_parquet(tmp_path / "*.parquet").sort("life")
    assert found["status"].to_list() == [0, 1]
    assert 2 * found["cost"][0] == pytest.approx(BY_THE_PERIOD.optimize().cost[0])


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"life": 5, "review_period": 2}, "life must be a whole multiple .* round it down"),
        ({"life": 1, "review_period": 2}, "life must be a whole multiple"),
        ({"life": 2.5}, "life must be a whole number"),
    ],
)
def test_a_life_that_does_not_fit_is_refused(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        fi.optimize(fi.Perishable, pl.DataFrame(DAILY), **keywords, **TERMS)


def test_whole_times_are_written_as_whole_numbers():
    found = fi.optimize(fi.Perishable, pl.DataFrame(DAILY), life=2, **TERMS)
    assert found.select("life", "lead_time").dtypes == [pl.Int64] * 2
