"""The terms that a history's items have in columns of their own, for `columns.terms` to resolve."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
import polars as pl

from fastinv.columns.terms import ALIASES, TIMED, ZERO_IS_BLANK, Column
from fastinv.core.checks import Number
from fastinv.core.messages import counted, listed, quoted
from fastinv.files import names
from fastinv.files.table import Mask

_ALIASES = ALIASES | {"fill_rate": ("target_fill_rate",)}


def item_names(keys: pl.DataFrame, chosen: Mask) -> str:
    """`2 items (A, B)`, for a message."""
    codes = [" ".join(row) for row in keys.filter(chosen).head(11).rows()]
    return f"{counted(np.count_nonzero(chosen), 'item')} ({listed(codes, 10)})"


def term_of(header: str, terms: Collection[str]) -> str | None:
    """The one of `terms` that a column's name stands for."""
    keys = set(names.keys(header))
    for term in terms:
        if not keys.isdisjoint(map(names.key, (term, *_ALIASES.get(term, ())))):
            return term
    return None


def own_columns(
    keys: pl.DataFrame, frames: Sequence[pl.DataFrame], specs: Mapping[str, Number]
) -> Callable[[str], list[Column]]:
    """Gives a term's checked columns, from `frames` that have a row an item."""

    def columns(term: str) -> list[Column]:
        found = []
        for frame in frames:
            headers = [header for header in frame.columns if term_of(header, [term])]
            if len(headers) > 1:
                raise ValueError(f"two columns could be the {term}; remove {quoted(headers[1])}")
            if headers:
                found.append(_checked(keys, frame[headers[0]], term, specs[term]))
        return found

    return columns


def _checked(keys: pl.DataFrame, cells: pl.Series, term: str, spec: Number) -> Column:
    values = cells.cast(pl.Float64, strict=False).to_numpy()
    is_blank = cells.is_null().to_numpy()
    if term in ZERO_IS_BLANK:
        is_blank = is_blank | (values == 0)
    if term in TIMED and names.time_unit(cells.name):  # its limits hold once it is converted
        spec = Number(spec.help, exclude_least=spec.exclude_least)
    if (wrong := ~is_blank & ~spec.allows(values)).any():
        first = int(wrong.argmax())
        raise ValueError(
            f"{item_names(keys, wrong)}: {quoted(cells.name)} "
            f"{spec.objection(values[first])}; got {quoted(cells[first])}"
        )
    return Column(cells.name, values)
