"""What negative quantities mean: returns, which may cancel an order, or a ledger's issues."""

import numpy as np
import polars as pl

from fastinv.core.messages import counted, note, option, quoted
from fastinv.files.column_names import named
from fastinv.history.layouts.records import Records
from fastinv.history.options import HistoryOptions
from fastinv.history.selection import Selection
from fastinv_kernels.core.arrays import Floats, Ints

_RECEIPT = r"(?i)(purchase|goods|material|stock) receipt|^(receipt|purchase|in|101)$|wareneingang"
_GAP_BETWEEN_TYPES = 30  # at least, from SAP's receipts to its issues


def issues_are_negative(records: Records, options: HistoryOptions) -> bool:
    """So they are if nothing is positive. A table that only may be a ledger is an error."""
    if options.demand_sign:
        return options.demand_sign == "negative"
    quantity = records.amounts.quantity
    negative = int(np.sum(quantity < 0))
    positive = int(np.sum(quantity > 0))
    if negative and not positive:
        note("no quantity is above 0, so the negative ones are read as demand")
        return True
    column, receipt = _receipt(records)
    sign = f"{quoted(column)} has {quoted(receipt)}"
    if not column:
        if not _too_many_for_returns(quantity, negative, positive):
            return False
        sign = f"{negative:,} of {negative + positive:,} quantities are negative"
    if not negative:
        raise ValueError(
            f"{records.table.name} looks like a stock ledger without signs: {sign}. Keep only the "
            f"issues, with {option('where', f'{column}=VALUE')}, or give "
            f"{option('demand_sign', 'positive')} if every row is demand"
        )
    raise ValueError(
        f"{records.table.name} may be a stock ledger: {sign}. Give "
        f"{option('demand_sign', 'negative')} if the negative quantities are the demand, or "
        f"{option('demand_sign', 'positive')} if they are returns"
    )


def _receipt(records: Records) -> tuple[str, str]:
    """A column of types of movement and a receipt in it, or two blanks."""
    table = records.table
    for column in filter(table.has_text, named("movement", records.others)):
        kinds = table.text(column).drop_nulls().unique(maintain_order=True)
        found = kinds.filter(kinds.str.contains(_RECEIPT))
        if 0 < len(found) < len(kinds) and not _are_serial_numbers(kinds):
            return column, found[0]
    return "", ""


def _are_serial_numbers(cells: pl.Series) -> bool:
    """As on a till's receipts. SAP's types of movement have three digits, and are far apart."""
    numbers = cells.cast(pl.Int64, strict=False).drop_nulls().to_numpy()
    if len(numbers) < len(cells):
        return False
    has_other_lengths = numbers.min() < 100 or numbers.max() > 999
    return bool(has_other_lengths or np.diff(np.sort(numbers)).max() < _GAP_BETWEEN_TYPES)


def _too_many_for_returns(quantity: Floats, negative: int, positive: int) -> bool:
    """Returns are few, and mostly of a size that was sold."""
    if negative >= max(positive, 2) or 2 * negative > positive > 10:
        return True
    if 3 * negative < positive:
        return False
    unmatched = np.count_nonzero(~np.isin(-quantity[quantity < 0], quantity))
    return bool(unmatched > 1 and 2 * unmatched >= positive)


def note_cancelled_lines(records: Records, options: HistoryOptions) -> None:
    """Whether such a line was demand is for the planner to say."""
    table = records.table
    marks = {"status": r"(?i)cancel|void|storn|annul", "cancelled": r"\d"}
    for role, pattern in marks.items():
        for column in filter(table.has_text, named(role, records.others)):
            marked = table.text(column).filter(table.text(column).str.contains(pattern))
            if marked.is_empty():
                continue
            selection = Selection(table, options)
            advice = selection.advice(column, [None])
            if role == "status":
                advice = selection.advice(column, marked.unique().sort()[:5].to_list(), True)
            note(
                f"{quoted(column)} marks {counted(len(marked), 'line')} as cancelled. Such lines "
                f"count as demand unless you give {advice}"
            )


def reversals(item: Ints, day: Floats, quantity: Floats, customer: pl.Series | None) -> Ints:
    """For each line, the return that exactly reverses it, or -1.

    A return takes the latest order before it of the same item, size and customer that still stands.
    They pair as brackets do: by their depth.
    """
    found = np.full(len(item), -1)
    if not np.any(quantity < 0):
        return found
    step = pl.col("step")
    group = ["item", "size", "customer"]
    lines = pl.DataFrame({"item": item, "day": day, "size": np.abs(quantity)}).with_columns(
        customer=pl.lit(0) if customer is None else customer.fill_null(""),
        step=pl.Series(np.sign(np.nan_to_num(quantity))),
    )
    lines = lines.with_row_index().join(lines.filter(step < 0), group, "semi")
    lines = lines.sort("day", -step, "index").with_columns(
        depth=step.cum_sum().over(group) + (step < 0)
    )
    pairs = lines.with_columns(closes=pl.col("index").shift(-1).over(*group, "depth"))
    pairs = pairs.filter(step > 0).drop_nulls("closes")
    found[pairs["index"].to_numpy()] = pairs["closes"].to_numpy()
    return found
