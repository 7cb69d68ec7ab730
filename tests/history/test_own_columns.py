"""An item's own columns, from the history or from an item master."""

from pathlib import Path

import pytest

from fastinv import fit

FILES = Path(__file__).parent / "files"
LINES = """date;Invoice;SKU;Supplier;Size;Lead time (weeks);Unit cost;Menge
2025-01-01;1;007;Acme;XL;2;1.250;1
2025-01-02;2;007;;XL;2;1.250;2
2025-01-03;3;b;Bolt;S;1,5;0,5;3
"""


def test_what_is_constant_passes_through(fitted):
    items = fitted(LINES)
    assert items[:, items.columns.index("periods") + 1 :].to_dict(as_series=False) == {
        "Supplier": ["Acme", "Bolt"],
        "input_Size": ["XL", "S"],
        "lead_time": [14, 10.5],
        "input_Lead time (weeks)": [2, 1.5],
        "Unit cost": [1250, 0.5],
    }


def test_a_shops_price():
    assert fit(FILES / "price-names.csv")["price"].to_list() == [9.5]


def test_a_master_is_joined_and_counted(fitted, saved, caplog):
    master = saved([["Material", "Supplier", "Unit price"], [7, "Zenith", 4.5], ["x", "", 1]])
    items = fitted(LINES, items=master)
    assert items.select("item", "Supplier", "price").rows() == [
        ("007", "Zenith", 4.5),
        ("b", "Bolt", None),
    ]
    assert "matches 1 of 2 items; 1 not in it (b); 1 item in it with no history" in caplog.text


def test_a_master_may_lack_a_key():
    keys = ["Store", "Product"]
    by_product = {"sku": ["TEA"], "pack": [6]}
    by_both = {"product": ["TEA", "TEA"], "store": ["South", "North"], "pack": [12, 4]}
    for master, packs in ((by_product, [6, 6]), (by_both, [4, 12])):
        items = fit(FILES / "two-stores.csv", item_column=keys, items=master)
        assert items["pack"].to_list() == packs


@pytest.mark.parametrize(
    ("master", "cause"),
    [
        ({"sku": ["b", "b"], "pack": [1, 2]}, "column pack: differs from an earlier row"),
        ({"sku": ["x"], "pack": [1]}, "has none of the history's items, such as 007, b"),
        ({"what": ["b"], "pack": [1]}, "no column for the items; name one 'SKU'"),
    ],
)
def test_bad_masters(fitted, master, cause):
    with pytest.raises(ValueError, match=cause):
        fitted(LINES, items=master)
