"""`fastinv fit`: a sales history to a table of items."""

import argparse
from collections.abc import Sequence

from fastinv.cli.parser import Parser, add_file_flags, add_flags, flag_values, read_options
from fastinv.cli.reporting import working
from fastinv.history.items import fit_history
from fastinv.history.options import HistoryOptions
from fastinv.history.reading import read_history
from fastinv.models.base import Argument
from fastinv.tables.write import check_output, write_table

_ARGUMENTS = {name: Argument(spec, None) for name, spec in HistoryOptions.specs.items()}


def main(argv: Sequence[str]) -> int:
    description = (
        "Give each item in a sales history an order rate and a size distribution, in the table "
        "that `fastinv optimize` reads. HISTORY holds order lines (date, item, quantity and "
        "perhaps price), or totals per period, long or one row an item."
    )
    parser = Parser("fit", "HISTORY [--flag VALUE]... [-o OUT]", description)
    add_history_flags(parser)
    options = parser.read(argv)
    path, fitting = check_output(options.output, options.history), history_options(options)
    with working():
        items = fit_history(read_history(options.history, fitting, read_options(options)), fitting)
    write_table(items.to_dict(), path)
    return 0


def add_history_flags(parser: Parser) -> None:
    parser.add_argument("history", metavar="HISTORY", help="a file of sales; - is standard input")
    add_flags(parser, _ARGUMENTS, "the history")
    add_file_flags(parser, dates=True)


def history_options(options: argparse.Namespace) -> HistoryOptions:
    return HistoryOptions(**flag_values(options, _ARGUMENTS))
