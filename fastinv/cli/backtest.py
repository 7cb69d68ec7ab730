"""`fastinv backtest`: would the fitted levels have worked?"""

from collections.abc import Sequence

from fastinv.cli.fit import add_history_flags, history_keywords, optional, output_path
from fastinv.cli.parser import Parser, add_flags, flag_values
from fastinv.history.backtesting import MODEL_SPECS, TEST_SPECS, backtest
from fastinv.progress import shown
from fastinv.tables.write import write_table


def main(argv: Sequence[str]) -> int:
    description = (
        "Fit lost-sales levels on the earlier part of a history, replay the later part, and "
        "compare promised and achieved fill rate and cost with the normal safety-stock rule's."
    )
    parser = Parser("backtest", "HISTORY --lead-time X [--flag VALUE]... [-o OUT]", description)
    add_flags(parser, optional(MODEL_SPECS))
    add_flags(parser, optional(TEST_SPECS), "the test")
    add_history_flags(parser)
    options = parser.read(argv)
    path, given = output_path(options), flag_values(options, optional(MODEL_SPECS | TEST_SPECS))
    with shown():
        outcome = backtest(options.history, **given, **history_keywords(options))
    write_table(outcome.to_dict(), path)
    return 0
