"""`fastinv fit`: a sales history to a table of items."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fastinv.cli.parser import Parser, add_file_flags, add_flags, flag_values, read_options
from fastinv.core.checks import Spec
from fastinv.core.messages import flag
from fastinv.core.progress import shown
from fastinv.files.options import WHERE
from fastinv.files.write import check_output, write_table
from fastinv.history.beside import PARTS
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


def add_beside(parser: Parser, name: str, text: str, main: str, required: bool = False) -> None:
    """A further file's flags. `main` is what its main column holds."""
    own = flag(name)
    add = parser.add_argument_group(f"the {name.replace('_', ' ')}").add_argument
    add(own, metavar="FILE", required=required, help=text)
    add(f"{own}-sheet", metavar="NAME", help="its sheet of a workbook")
    add(f"{own}-header-row", metavar="N", type=int, help="its row of column names, from 1")
    advice = f"its column of {main}; or another by role, such as item=Code or ignore=Note"
    add(
        f"{own}-column",
        metavar="[ROLE=]NAME",
        action="append",
        help=f"{advice}. Repeat it for several",
    )
    add(f"{own}-where", metavar="COLUMN=VALUE", action="append", help=WHERE.help)


def beside_keywords(options: argparse.Namespace, name: str) -> dict[str, Any]:
    keywords = (name, *(f"{name}_{part}" for part in PARTS))
    return {each: getattr(options, each) for each in keywords}


def add_history_flags(parser: Parser, without: Sequence[str] = ()) -> None:
    parser.add_argument("history", metavar="HISTORY", help="a file of sales; - is standard input")
    add_beside(parser, "items", "an item master, whose columns are joined", "prices")
    specs = {name: spec for name, spec in HistoryOptions.specs.items() if name not in without}
    add_flags(parser, optional(specs), "the history")
    add_file_flags(parser, dates=True)


def history_keywords(options: argparse.Namespace) -> dict[str, Any]:
    specs = {name: spec for name, spec in HistoryOptions.specs.items() if name in options}
    flags = flag_values(options, optional(specs))
    reading = {
        name: value for name, value in asdict(read_options(options)).items() if name in options
    }
    return beside_keywords(options, "items") | flags | reading


def output_path(options: argparse.Namespace) -> Path | None:
    check_output(options.output, options.items)
    return check_output(options.output, options.history)
