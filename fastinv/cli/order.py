"""`fastinv order`: what to order now."""

from collections.abc import Sequence

from fastinv.cli.fit import (
    add_beside,
    add_history_flags,
    beside_keywords,
    history_keywords,
    optional,
    output_path,
)
from fastinv.cli.parser import Parser, add_flags, flag_values
from fastinv.core.checks import Spec
from fastinv.core.progress import shown
from fastinv.files.write import check_output, write_table
from fastinv.planning.ordering.stock import MISSING_STOCK
from fastinv.planning.ordering.terms import SPECS
from fastinv.planning.ordering.verb import FILES, FIRST_DAY, order

_SPECS: dict[str, Spec] = {**SPECS, "first_day": FIRST_DAY, "missing_stock": MISSING_STOCK}


def main(argv: Sequence[str]) -> int:
    description = (
        "Say how much of each item to order now, where demand that finds no stock is lost. HISTORY "
        "is anything that `fastinv fit` reads, and --per is the period between orders. STOCK has "
        "the items' keys and the units on hand, and may have a column for any of the parameters. "
        "Goods on their way are in --open-orders, or in the stock's columns arriving_1, and so on."
    )
    parser = Parser("order", "HISTORY --stock STOCK [--flag VALUE]... [-o OUT]", description)
    add_flags(parser, optional(_SPECS))
    add_beside(parser, "stock", "a stock report, with a row or more an item", "free stock", True)
    add_beside(parser, "open_orders", "order lines: item, due date and units", "units to come")
    add_beside(parser, "forecast", "your own: item, period, mean and perhaps variance", "means")
    add_history_flags(parser, without=("size", "shrink"))
    options = parser.read(argv)
    keywords = flag_values(options, optional(_SPECS)) | history_keywords(options)
    for name in FILES:
        check_output(options.output, getattr(options, name))
        keywords |= beside_keywords(options, name)
    path = output_path(options)
    with shown():
        orders = order(options.history, **keywords)
    write_table(orders.to_dict(), path)
    return 0
