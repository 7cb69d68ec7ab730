"""Keeps text that a spreadsheet would run as a formula as text, reversibly.

Such text gains a leading apostrophe in a CSV file, and loses it again when it is read. Text that
already begins with apostrophes and then a formula gains one more, so that nothing is lost.
"""

import polars as pl

_FORMULA = r"^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])"
_SIGNED_NUMBER = r"^ *[+-][0-9.,]*(?:[eE][+-]?[0-9]+)?$"


def _runs(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_FORMULA) & ~text.str.contains(_SIGNED_NUMBER)


def escape(frame: pl.DataFrame) -> pl.DataFrame:
    text = pl.col(pl.String)
    return frame.with_columns(pl.when(_runs(text)).then("'" + text).otherwise(text).name.keep())


def unescape(frame: pl.DataFrame) -> pl.DataFrame:
    text = pl.col([name for name in frame.columns if frame[name].str.starts_with("'").any()])
    rest = text.str.slice(1)
    escaped = text.str.starts_with("'") & _runs(rest)
    return frame.with_columns(pl.when(escaped).then(rest).otherwise(text).name.keep())
