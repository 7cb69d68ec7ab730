"""`fastinv order`: what to order now."""

from collections.abc import Sequence

from fastinv.cli.fit import add_history_flags, history_keywords, optional, output_path
from fastinv.cli.parser import Parser, add_flags, flag_values
from fastinv.core.progress import shown
from fastinv.files.write import check_output, write_table
from fastinv.planning.ordering.terms import SPECS
from fastinv.planning.ordering.verb import order


def main(argv: Sequence[str]) -> int:
    description = (
        "Say how much of each item to order now, where demand that finds no stock is lost. HISTORY "
        "is anything that `fastinv fit` reads, and --per is the period between orders. STOCK has "
        "the items' keys, on_hand, and arriving_1, arriving_2, … for what comes at the start of "
        "each period after the history. It may have a column for any of the parameters."
    )
    parser = Parser("order", "HISTORY --stock STOCK [--flag VALUE]... [-o OUT]", description)
    add = parser.add_argument
    add("--stock", metavar="STOCK", required=True, help="a file with a row an item")
    add("--forecast", metavar="FILE", help="your own: item, period, mean and perhaps variance")
    add("--forecast-column", metavar="NAME", help="its column of means, if it has several")
    add_flags(parser, optional(SPECS))
    add_history_flags(parser, without=("size", "shrink"))
    options = parser.read(argv)
    for source in (options.stock, options.forecast):
        check_output(options.output, source)
    path = output_path(options)
    given = flag_values(options, optional(SPECS))
    own = {"forecast": options.forecast, "forecast_column": options.forecast_column}
    with shown():
        orders = order(options.history, options.stock, **given, **own, **history_keywords(options))
    write_table(orders.to_dict(), path)
    return 0
