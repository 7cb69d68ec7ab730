"""A rolling backtest's rows, added up by rule and perhaps by item or period."""

import polars as pl

from fastinv.planning.backtesting.rules import NORMAL

_AMOUNTS = ("promised_cost", "achieved_cost", "on_hand")
_UNITS = ("promised_units", "units")


def gathered(rows: pl.DataFrame, by_item: bool = False, by_period: bool = False) -> pl.DataFrame:
    """Costs and stock are means over the periods, and fill rates are shares of all units."""
    if by_item and by_period:
        return rows
    keys = rows.columns[: rows.columns.index("period")]
    groups = keys if by_item else ["period"] * by_period

    def fill_rate(lost: str, units: str) -> pl.Expr:
        return (1 - pl.col(lost).sum() / pl.col(units).sum()).fill_nan(1.0)

    amounts = pl.col(_AMOUNTS)
    found = rows.group_by(*groups, "rule", maintain_order=True).agg(
        fill_rate("promised_lost", "promised_units").alias("promised_fill_rate"),
        fill_rate("lost", "units").alias("achieved_fill_rate"),
        pl.when(amounts.count() > 0).then(amounts.sum() / pl.col("period").n_unique()),
        pl.col(_UNITS).sum(),
    )
    if groups:
        first = pl.col(" row").min().over(groups)
        return found.with_row_index(" row").sort(first, maintain_order=True).drop(" row")
    cost = pl.col("achieved_cost")
    normal = cost.filter(pl.col("rule") == NORMAL).first()
    return found.drop(_UNITS).with_columns(
        items=rows.select(keys).n_unique(), saving=((normal - cost) / normal).fill_nan(0.0)
    )
