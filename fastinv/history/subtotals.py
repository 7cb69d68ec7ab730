"""Rows and columns that only add up others."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fastinv.files.names import TOTAL, TOTAL_WORD
from fastinv.files.table import Mask, Table, for_distinct
from fastinv_kernels.core.arrays import Floats, Ints

_ONLY_TOTAL = rf"{TOTAL_WORD}|^\*+$"  # SAP marks its totals with stars
_WITH_TOTAL = rf"(?i)^\W*(?:{TOTAL})\b|\b(?:{TOTAL})\W*$|^\*+|^all$"
_ALL = r"(?i)^(all|alle|tous|toutes|tod[oa]s|tutti|overall|combined|consolidated)\b"
_LABELS_WITHIN = 8  # columns
NEARLY_ALL = 0.9
_MANY_SUMS = 4  # different ones, which tell even where an item's parts are equal, or it has one


def is_total(name: str) -> bool:
    return bool(re.search(_ONLY_TOTAL, name))


def mentions_total(name: str) -> bool:
    return bool(re.search(_WITH_TOTAL, name))


def says_total(cells: pl.Series) -> Mask:
    """Whether each label is only a word such as Total, or starts as `All stores` does."""
    return _matches([cells], f"{TOTAL_WORD}|{_ALL}")


def subtotal_rows(table: Table, keys: Sequence[str], date: str | None, quantity: Floats) -> Mask:
    """Rows that say Total and nothing else, and rows that might be totals and do add up.

    A product may be called "Total Care", so such a name is a total only if all its rows add up.
    `quantity` has a row for each of the table's.
    """
    naming = [*keys, *([date] if date else [])]
    text = {column: table.text(column) for column in naming}
    blank = {column: cells.is_null().to_numpy() for column, cells in text.items()}
    incomplete = np.any(list(blank.values()), axis=0)
    others = filter(table.has_text, table.frame.columns[: _LABELS_WITHIN * incomplete.any()])
    # Where a key or the date is blank, the word may stand in another column.
    labels = [*text.values(), *(table.text(c).set(pl.Series(~incomplete), None) for c in others)]
    mentions = _matches(labels, _WITH_TOTAL)
    if not (mentions.any() or incomplete.any()):
        return mentions
    says = _matches(labels, _ONLY_TOTAL)
    if date is None:
        found = says | (mentions & incomplete)
        worded = mentions
        unworded = incomplete
        kinds = [text[key] for key in keys]
    else:
        undated = blank[date] | _matches([text[date]], _WITH_TOTAL)
        unnamed = np.any([blank[key] for key in keys] or [undated], axis=0)
        found = (says & (undated | unnamed)) | (mentions & undated & (unnamed | ~blank[date]))
        same_item = np.all([text[key].eq_missing(text[key].shift()) for key in keys], axis=0)
        worded = says | (mentions & undated)
        unworded = unnamed | (undated & same_item)
        kinds = [pl.Series(undated)]
    # A heading has neither an item nor a quantity.
    unnamed_at_all = np.all([blank[key] for key in keys or naming], axis=0)
    found |= unnamed_at_all & np.isnan(quantity).all(axis=1) & ~table.bad
    for suspect in (worded & ~found, unworded & ~worded & ~found):
        if suspect.any():
            above, below = _adds_up(quantity, suspect | found)
            rows = pl.DataFrame({str(at): kind for at, kind in enumerate(kinds)})
            sums = pl.Series("sums", above | (below & (worded | (date is None))) | ~suspect)
            verdict = rows.with_columns(sums).select(pl.col("sums").all().over(rows.columns))
            found |= suspect & verdict.to_series().to_numpy()
    return found


def item_totals(
    item: Ints, labels: Sequence[pl.Series], quantity: Floats, by_position: bool = False
) -> Mask:
    """Rows that add up others of their `item`, and that a value in one of the `labels` marks.

    A value with a word such as Total need only add up more often than not. Any other must be the
    sum of the item's other rows in item after item, as chance makes that so for a few. If a total
    may be known `by_position`, so may each item's first row, or its last.
    """
    value = np.nan_to_num(quantity) @ _uneven_weights(quantity)
    found = np.zeros(len(item), bool)
    for cells in labels:
        if (is_worded := _matches([cells], f"{_WITH_TOTAL}|{_ALL}")).any():
            adds_up = _adds_up_within(item, value, is_worded)
            verdicts = pl.DataFrame({"label": cells, "adds_up": adds_up, "counts": value != 0})
            share = pl.col("adds_up").filter("counts").mean().over("label")
            found |= is_worded & (verdicts.select(share).to_series().to_numpy() > 0.5)
    sums = _Sums(item, np.where(found, 0, value))
    for cells in labels:
        if (rows := sums.with_one_label(cells)).any():
            return found | rows
    if by_position:
        return found | sums.at_one_end()
    return found


class _Sums:
    """The rows that equal the sum of their item's other rows."""

    def __init__(self, item: Ints, value: Floats) -> None:
        self.item = item
        self.value = value
        self.counts = np.bincount(item, value != 0)  # of rows, by item
        total = np.bincount(item, value)[item]
        self.is_sum = (value != 0) & np.isclose(2 * value, total, rtol=1e-9, atol=0)
        # Equal parts, such as two full pallets, add up to a third row by chance.
        squares = np.bincount(item, value**2)[item] - value**2
        are_unequal = ~np.isclose(squares * (self.counts[item] - 1), value**2, rtol=1e-9, atol=0)
        self.is_telling = self.is_sum & are_unequal

    def with_one_label(self, cells: pl.Series) -> Mask:
        evidence = self.is_telling
        are_many = len(np.unique(self.value[self.is_sum])) >= _MANY_SUMS
        if not evidence.any() and are_many and cells.n_unique() > 2:  # two may simply be equal
            evidence = self.is_sum
        if not evidence.any():
            return evidence
        rows = cells.eq_missing(cells.filter(evidence).mode().sort()[0]).to_numpy()
        is_alone = rows & (self.value != 0) & (self.counts[self.item] == 1)
        if is_alone.sum() > (1 - NEARLY_ALL) * rows.sum():  # a total has parts
            return np.zeros_like(rows)
        return self._if_usual(rows & (np.bincount(self.item, rows)[self.item] == 1))

    def at_one_end(self) -> Mask:
        item = pl.Series(self.item)
        for end in (item.is_last_distinct(), item.is_first_distinct()):
            if ((rows := self._if_usual(end.to_numpy())) & self.is_telling).any():
                return rows & self.is_sum
        return np.zeros_like(self.is_sum)

    def _if_usual(self, rows: Mask) -> Mask:
        """The rows, if they are the sums in nearly all items of two rows, and of more."""
        counts = self.counts[self.item]
        sums = counts[rows & self.is_sum]
        is_usual = len(sums) > 1 and all(
            np.sum(sums > least) >= NEARLY_ALL * np.sum(self.counts > least) for least in (1, 2)
        )
        return rows & (counts > 1) & is_usual


def _adds_up_within(item: Ints, value: Floats, totals: Mask) -> Mask:
    """Whether each row is the sum of its item's plain rows, or of the run above or below it."""
    rows = pl.DataFrame({"item": item, "plain": np.where(totals, 0, value), "total": totals})
    runs = pl.col("total").cum_sum().over("item")
    rows = rows.with_columns(below=runs, above=runs - pl.col("total"))
    sums = rows.select(
        whole=pl.sum("plain").over("item"),
        above=pl.sum("plain").over("item", "above"),
        below=pl.sum("plain").over("item", "below"),
    )
    return np.asarray(np.isclose(sums.to_numpy(), value[:, None], rtol=1e-9, atol=0).any(axis=1))


def _uneven_weights(quantity: Floats) -> Ints:
    """They make one number stand for a whole row."""
    return 1 + np.random.default_rng(0).integers(1000, size=(quantity.shape[1],))


def _matches(columns: Sequence[pl.Series], pattern: str) -> Mask:
    found = (for_distinct(lambda text: text.str.contains(pattern), each) for each in columns)
    return np.any([each.fill_null(False) for each in found], axis=0)


def _adds_up(quantity: Floats, totals: Mask) -> tuple[Mask, Mask]:
    """Whether each row is the sum of the plain rows above it, and of those below it.

    They reach to the table's edge or to one of the `totals`.
    """
    value = np.round(np.nan_to_num(quantity) * 100) @ _uneven_weights(quantity)
    running = np.cumsum(np.where(totals, 0, value))
    edges = np.concatenate([[0], running[totals], running[-1:]])
    above, below = ((value != 0) & np.isin(running + way * value, edges) for way in (-1, 1))
    return above, below


def is_sum_of_neighbours(column: Floats, before: Sequence[Floats], after: Sequence[Floats]) -> bool:
    """Whether a column is the sum of two or more of the columns next to it, on either side."""
    for side in (before[::-1], after):
        running = np.cumsum(np.nan_to_num(np.array(side[:366])), axis=0)
        if any(np.allclose(each, np.nan_to_num(column)) for each in running[1:]):
            return True
    return False
