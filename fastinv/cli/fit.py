"""`fastinv fit`: a sales history to a table of items."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fastinv.cli.parser import Parser, add_file_flags, add_flags, flag_values, read_options
from fastinv.core.checks import Spec
from fastinv.core.progress import shown
from fastinv.files.write import check_output, write_table
from fastinv.history.options import HistoryOptions
from fastinv.models.base import Argument
from fastinv.planning.fitting.verb import fit


def main(argv: Sequence[str]) -> int:
    description = (
        "Give each item in a sales history an order rate and a size distribution, in the table "
        "that `fastinv optimize` reads. HISTORY holds order lines (date, item, quantity and "
        "perhaps price), or totals per period: long, a row an item, or a column an item."
    )
    parser = Parser("fit", "HISTORY [--flag VALUE]... [-o OUT]", description)
    add_history_flags(parser)
    options = parser.read(argv)
    path = output_path(options)
    with shown():
        items = fit(options.history, **history_keywords(options))
    write_table(items.to_dict(), path)
    return 0


def optional(specs: Mapping[str, Spec]) -> dict[str, Argument]:
    return {name: Argument(spec, None) for name, spec in specs.items()}


def add_history_flags(parser: Parser, without: Sequence[str] = ()) -> None:
    parser.add_argument("history", metavar="HISTORY", help="a file of sales; - is standard input")
    parser.add_argument("--items", metavar="FILE", help="an item master, whose columns are joined")
    specs = {name: spec for name, spec in HistoryOptions.specs.items() if name not in without}
    add_flags(parser, optional(specs), "the history")
    add_file_flags(parser, dates=True)


def history_keywords(options: argparse.Namespace) -> dict[str, Any]:
    specs = {name: spec for name, spec in HistoryOptions.specs.items() if name in options}
    flags = flag_values(options, optional(specs))
    return {"items": options.items, **flags, **asdict(read_options(options))}


def output_path(options: argparse.Namespace) -> Path | None:
    check_output(options.output, options.items)
    return check_output(options.output, options.history)
