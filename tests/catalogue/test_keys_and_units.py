"""A table's keys are told by their names, and its times are converted to the demand's unit."""

import pytest

import fastinv as fi

TERMS = {"size": fi.sizes.Constant(1), "holding_cost": 1, "backorder_cost": 20}
TIMES = {"lead_time": 1, "warehouse_lead_time": 5}
PARTS = ["P", "P", "Q", "Q"]
SITES = ["n", "s", "n", "s"]
RATES = {"rate": [2, 3, 0.5, 0.2]}


def levels(keys, **keywords):
    return fi.optimize(fi.TwoEchelon, keys | RATES, **TERMS, **TIMES, **keywords)["level"].to_list()


@pytest.mark.parametrize(
    ("part", "site"),
    [
        ("product_code", "site_code"),
        ("Widget", "StoreID"),
        ("Artikelnummer", "Kunde"),
        ("Code", "Ship-to site"),
        ("Référence", "Magasin"),
    ],
)
def test_one_name_that_tells_is_enough_in_either_order(part, site):
    expected = levels({"part": PARTS, "site": SITES})
    assert levels({part: PARTS, site: SITES}) == expected
    assert levels({site: SITES, part: PARTS}) == expected


@pytest.mark.parametrize(("first", "second"), [("Widget", "Kunde"), ("Warehouse", "Dealer")])
def test_names_that_do_not_tell_are_a_question(first, second):
    keys = {first: PARTS, second: SITES}
    with pytest.raises(ValueError, match="give item_column and location_column"):
        levels(keys)
    assert levels(keys, item_column=first) == levels({"part": PARTS, "site": SITES})


def test_a_plan_with_such_names_is_read_back_by_its_warehouses_rows():
    plan = fi.optimize(
        fi.TwoEchelon, {"a": SITES, "b": PARTS} | RATES, item_column="b", **TERMS, **TIMES
    )
    assert fi.evaluate(fi.TwoEchelon, plan)["cost"].equals(plan["cost"])


def test_a_column_whose_values_recur_names_a_series_and_not_its_stages():
    stages = {"lead_time": [1, 2, 1, 2], "rate": [2, 2, 3, 3], "holding_cost": [2, 1, 2, 1]}
    terms = {"size": TERMS["size"], "backorder_cost": 20}
    expected = fi.optimize(fi.Serial, {"item": PARTS} | stages, **terms)["level"]
    assert fi.optimize(fi.Serial, {"Kette": PARTS} | stages, **terms)["level"].equals(expected)
    with pytest.raises(ValueError, match="clearly the item or the stage"):
        fi.optimize(fi.Serial, {"Stufe": list("abcd")} | stages, **terms)


def test_a_warehouses_terms_are_converted():
    network = {"site": ["n", "s"], "rate": [2, 3], "time_unit": ["week"] * 2}
    plain = fi.optimize(fi.TwoEchelon, network, **TERMS, **TIMES, warehouse_holding_cost=0.7)
    columns = {
        "Warehouse lead time (days)": [35, None],
        "Warehouse holding cost per day": [0.1, 0.1],
    }
    found = fi.optimize(fi.TwoEchelon, network | columns, **TERMS, lead_time=1)
    assert found["cost"][0] == pytest.approx(plain["cost"][0])
    with_a_row = {
        "site": ["warehouse", "n", "s"],
        "Rate per week": [None, 2, 3],
        "Lead time (days)": [35, 7, 7],
    }
    found = fi.optimize(fi.TwoEchelon, with_a_row, **TERMS, warehouse_holding_cost=0.7)
    assert found["cost"][0] == pytest.approx(plain["cost"][0])
    assert fi.evaluate(fi.TwoEchelon, found)["cost"][0] == pytest.approx(plain["cost"][0])
    with pytest.raises(ValueError, match="in different units of time"):
        fi.optimize(fi.TwoEchelon, with_a_row | {"warehouse_lead_time": [None] * 3}, **TERMS)


def cost(columns, **keywords):
    item = {"rate": [2], "size": ["constant"], "size_mean": [1], "level": [5], "reorder_point": [4]}
    terms = {"lead_time": 0, "holding_cost": 0.1, "lost_sale_cost": 3, "waste_cost": 1}
    return fi.evaluate(fi.Perishable, item | columns, **terms, **keywords)["cost"][0]


def test_a_life_is_rounded_down_to_whole_periods():
    assert cost({"Shelf life (days)": [20]}, time_unit="week") == cost({"life": [2]})
    in_days = {"Shelf life (days)": [41], "Review period (days)": [14]}
    assert cost(in_days, time_unit="week") == cost({"life": [4], "review_period": [2]})
    with pytest.raises(ValueError, match="is less than one period; got '6'"):
        cost({"Shelf life (days)": [6]}, time_unit="week")


def test_a_life_does_not_set_the_demands_unit(caplog):
    with pytest.raises(ValueError, match="does not say which unit of time the demand is in"):
        cost({"Shelf life (weeks)": [2]})
    assert cost({"Shelf life (days)": [2]}) == cost({"life": [2]})
    assert "If it is not, give time_unit" in caplog.text
