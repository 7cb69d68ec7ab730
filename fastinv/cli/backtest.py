"""`fastinv backtest`: would the fitted levels have worked?"""

from collections.abc import Sequence
from typing import Any

import polars as pl

from fastinv.cli.fit import add_history_flags, history_keywords, optional, output_path
from fastinv.cli.parser import Parser, add_flags, flag_values
from fastinv.cli.plot import painter
from fastinv.core.messages import option
from fastinv.core.progress import shown
from fastinv.files.write import write_table
from fastinv.planning.backtesting.scores import gathered
from fastinv.planning.backtesting.verb import MODEL_SPECS, ROLLING_SPECS, TEST_SPECS, backtest
from fastinv.planning.ordering.terms import SPECS


def main(argv: Sequence[str]) -> int:
    description = (
        "Fit lost-sales levels on the earlier part of a history, replay the later part, and "
        "compare promised and achieved fill rate and cost with the normal safety-stock rule's. "
        "With --rolling, replay `fastinv order` instead, with a new forecast in every period; "
        "--per is then the period between orders."
    )
    parser = Parser("backtest", "HISTORY --lead-time X [--flag VALUE]... [-o OUT]", description)
    add_flags(parser, optional(MODEL_SPECS))
    add_flags(parser, optional(TEST_SPECS), "the test")
    add_flags(parser, optional(ROLLING_SPECS), "a rolling test")
    parser.add_argument("--plot", metavar="FILE", help="draw a rolling test: .png, .svg or .pdf")
    add_history_flags(parser)
    options = parser.read(argv)
    specs = MODEL_SPECS | TEST_SPECS | ROLLING_SPECS | (SPECS if options.rolling else {})
    path = output_path(options)
    given = flag_values(options, optional(specs))
    keywords = given | history_keywords(options)
    with shown():
        if options.plot is None:
            outcome = backtest(options.history, **keywords)
        else:
            outcome = _with_plot(options.history, options.plot, keywords)
    write_table(outcome.to_dict(), path)
    return 0


def _with_plot(history: str, output: str, keywords: dict[str, Any]) -> pl.DataFrame:
    """One replay gives both the picture and the table that was asked for."""
    if "rolling" not in keywords:
        raise ValueError(f"--plot needs {option('rolling')}")
    paint = painter(output, "backtest")
    detailed: dict[str, Any] = keywords | {"by_item": True, "by_period": True}
    rows = backtest(history, **detailed)
    paint(lambda draw, figure: draw(gathered(rows, by_period=True), figure=figure))
    return gathered(rows, "by_item" in keywords, "by_period" in keywords)
