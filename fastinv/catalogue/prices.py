"""Holding and lost-sale costs as shares of an item's price."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.checks import Missing, Number
from fastinv.models.base import Argument
from fastinv.tables.notes import note
from fastinv.tables.time_units import DAYS, TIME_UNIT

PRICE = Number("the price of one unit")
HOLDING_RATE = Number("holding cost A YEAR, as a share of the price: 0.25 or 25%", most=5)
MARGIN = Number("cost of a lost sale, as a share of the price: 0.3 or 30%", most=20)

SHARES = {"holding_cost": "holding_rate", "lost_sale_cost": "margin"}


def arguments(parameters: Mapping[str, Argument]) -> dict[str, Argument]:
    """The further keywords and columns of a model that has these parameters."""
    specs = {"holding_rate": HOLDING_RATE, "margin": MARGIN}
    shares = {share: specs[share] for cost, share in SHARES.items() if cost in parameters}
    offered: dict[str, Any] = {"time_unit": TIME_UNIT, "price": PRICE, **shares} if shares else {}
    return {name: Argument(spec, None) for name, spec in offered.items()}


def derive(values: Mapping[str, Any]) -> dict[str, Any]:
    """The costs that `values` lack and their shares can supply. Each is a number or a column."""
    costs = {}
    for cost, share in SHARES.items():
        if share in values and cost in values:
            raise ValueError(f"give {cost} or {share}, not both")
        if share in values and "price" not in values:
            raise Missing("price", f"is needed with {share}, or else a column of that name", None)
        if share in values and (most := np.max(np.nan_to_num(values[share]))) > 1:
            note(f"{share} {most:g} is {most:,.0%} of the price; write {most:g}% if you mean that")
    if "holding_rate" in values:
        if "time_unit" not in values:
            reason = (
                "is needed with holding_rate, which is a share of the price a year: say whether "
                "rates and lead times are by the day, week, month or year"
            )
            raise Missing("time_unit", reason, None)
        units = values["time_unit"]
        days = (
            DAYS[units]
            if isinstance(units, str)
            else units.replace_strict(DAYS, default=None).to_numpy()
        )
        costs["holding_cost"] = values["price"] * values["holding_rate"] * days / 365
        note_time_unit(units, "; the holding rate is per year, and was converted")
    if "margin" in values:
        costs["lost_sale_cost"] = values["price"] * values["margin"]
    return costs


def note_time_unit(units: Any, more: str = "") -> None:
    """`units` is one word, or a polars Series of them."""
    found = [units] if isinstance(units, str) else units.unique().to_list()
    if named := " or ".join(f"{unit}s" for unit in DAYS if unit in found):
        note(f"rates, lead times and costs are in {named}{more}")
