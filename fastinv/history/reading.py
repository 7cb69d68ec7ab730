"""Reads a sales history as order lines or as totals per period, and accounts for every unit."""

import re
from dataclasses import replace

import numpy as np

from fastinv.core.messages import counted, listed, note, option, quoted
from fastinv.files.column_names import named
from fastinv.files.labels import as_date
from fastinv.files.options import Source
from fastinv.files.read import read_table
from fastinv.files.table import Mask
from fastinv.history.layouts.choice import read_records
from fastinv.history.layouts.records import Records
from fastinv.history.master import with_master
from fastinv.history.options import HistoryOptions
from fastinv.history.own_columns import constant_columns, with_lead_time_unit
from fastinv.history.parts import note_parts, total_of
from fastinv.history.returns import issues_are_negative, note_cancelled_lines, reversals
from fastinv.history.roles import Roles, header_score
from fastinv.history.sales import Orders, Prices, Totals, add_up
from fastinv.history.subtotals import is_total
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

_LONG_GAP = 3 * 365  # days
_KINDS_OF_LINE = ("location", "status", "movement")
_PERIOD_END = re.compile(r"(?i)(week|wk|period)[ _-]?end|^w/?e\b")


def read_history(source: Source, options: HistoryOptions) -> tuple[Orders | Totals, str]:
    """The history, and a summary to check against its source."""
    table = read_table(source, header_score(options), options)
    reader = _Reader(read_records(table, options).without_bad_rows(), options)
    history = reader.orders() if reader.records.are_orders else reader.totals()
    if options.items is not None:
        history = with_master(history, options.items, options)
    own = with_lead_time_unit(history.own, options.lead_time_unit)
    history = replace(history, own=own, unit=reader.records.unit or "")
    return history, reader.summary(history)


class _Reader:
    def __init__(self, records: Records, options: HistoryOptions) -> None:
        self.records, self.options = records, options
        self.left_out = list(records.amounts.left_out)
        self.is_ledger = issues_are_negative(records, options)
        self.quantity = records.amounts.quantity * (-1 if self.is_ledger else 1)
        self.own = constant_columns(records.table, records.others, records.item[:, 0])
        self.used = set(self.own.columns)
        self.within = self._window()
        if others := [each for each in records.others if each not in self.used]:
            roles = Roles(records.table, HistoryOptions(), others)
            self._note_parts(roles)
            self._note_other_quantities(roles)

    def _note_parts(self, roles: Roles) -> None:
        """Say which rows are added up: those of an item, or of an item and a period."""
        records = self.records
        together = records.item[:, 0]
        labels = [each for role in _KINDS_OF_LINE for each in named(role, roles.free)]
        has_periods = not records.are_orders or records.periods.length != 1
        if has_periods:
            number = records.periods.number[:, 0]
            cells = together * (np.ptp(number) + 1) + number - number.min()
            together = np.unique(cells, return_inverse=True)[1]
            labels = [each for each in roles.free if not named("document", [each])]
        units = np.nansum(self.quantity * self.within, axis=1)
        note_parts(roles, together, labels, units, np.ones(len(units), bool))

    def _note_other_quantities(self, roles: Roles) -> None:
        for column in named("quantity", roles.free):
            if is_total(column) or roles.could_be_money(column):
                continue
            if total := total_of(roles, column):
                advice = option("quantity_column", column)
                note(
                    f"warning: {quoted(column)} has {total:,.12g} units that are not counted. If "
                    f"they are the demand, give {advice}"
                )
                self.used.add(column)

    def _window(self) -> Mask:
        """Which cells are dated from `start` to `end`."""
        day, options = self.records.periods.day, self.options
        if options.start is None and options.end is None:
            return np.broadcast_to(True, self.quantity.shape)
        start, end = option("start"), option("end")
        if day is None:
            raise ValueError(f"{start} and {end} need dates, and these periods have none")
        first, last = options.window(-np.inf, np.inf)
        within = np.broadcast_to((day >= first) & (day < last), self.quantity.shape)
        if not within.any():
            raise ValueError(f"nothing in the history is dated between {start} and {end}")
        self._leave_out(self.quantity[~within], "record", f"dated before {start} or after {end}")
        return within

    def _leave_out(self, quantities: Floats, noun: str, why: str) -> None:
        if len(quantities):
            units = np.sum(quantities, where=quantities > 0)
            self.left_out.append(f"{counted(len(quantities), noun)} {why} of {units:,.15g} units")

    def _prices(self, time: Floats) -> Prices | None:
        if (price := self.records.amounts.price) is None:
            return None
        rows = self.within.any(axis=1)
        earliest = np.broadcast_to(time.min(axis=1), len(price))
        return Prices(self.records.item[rows, 0], earliest[rows], price[rows, 0])

    def orders(self) -> Orders:
        records, periods = self.records, self.records.periods
        days = np.asarray(periods.day)
        within = self.within[:, 0]
        item = records.item[:, 0]
        day = days[:, 0]
        quantity = np.nan_to_num(self.quantity[:, 0])
        last_period = round(periods.length or 1) if periods.named else 1
        active = np.unique(np.floor(day[within]))
        start, end = self.options.window(active[0], active[-1] + last_period)
        _note_gap(active, end - start)
        note_cancelled_lines(records, self.options)
        reversing = self._reversals(day, quantity)
        reversed_on = np.where(reversing < 0, np.inf, day[reversing])
        cancelled = within & (reversed_on < end)
        why = f"(each cancelled by a return; {option('keep_reversed', True)} keeps them)"
        self._leave_out(quantity[cancelled], "reversed order", why)
        returns = within & (quantity < 0)
        returns[reversing[cancelled]] = False
        if self.is_ledger:
            self._leave_out(-quantity[returns], "receipt", "(positive quantities)")
        else:
            noun = "other return" if cancelled.any() else "return"
            self._leave_out(-quantity[returns], noun, "(negative quantities)")
        if zeros := np.count_nonzero(within & (quantity == 0)):
            self.left_out.append(f"{counted(zeros, 'line')} with the quantity 0")
        sold = within & (quantity > 0)
        return Orders(
            keys=records.keys,
            key_names=records.key_names,
            own=self.own,
            prices=self._prices(days),
            item=item[sold],
            day=day[sold],
            ordered=_whole(quantity[sold], "order").astype(np.int64),
            reversed_on=reversed_on[sold],
            start=float(start),
            end=float(end),
            since=np.full(records.keys.height, float(start)),
        )

    def _reversals(self, day: Floats, quantity: Floats) -> Ints:
        if self.options.keep_reversed or self.is_ledger or not np.any(quantity < 0):
            return np.full(len(day), -1)
        table = self.records.table
        customers = named("customer", self.records.others)[:1]
        self.used.update(customers)
        customer = table.text(customers[0]) if customers else None
        return reversals(self.records.item[:, 0], day, quantity, customer)

    def totals(self) -> Totals:
        records = self.records
        periods = self.records.periods
        quantity = self.quantity
        numbers = np.broadcast_to(periods.number, quantity.shape)
        first = numbers.min(where=self.within, initial=numbers.max())
        count = int(numbers.max(where=self.within, initial=first) - first) + 1
        number = np.clip(periods.number - first, 0, count - 1)
        written = self.within & ~np.isnan(quantity)
        if self.is_ledger:  # a receipt makes no issue smaller
            self._leave_out(-quantity[written & (quantity < 0)], "receipt", "(positive quantities)")
            quantity = np.maximum(quantity, 0)
        units = add_up(records.item, number, np.where(written, quantity, 0), records.keys, count)
        unwritten = add_up(records.item, number, written, records.keys, count) == 0
        if repeats := np.count_nonzero(written) - np.count_nonzero(~unwritten):
            note(f"added {counted(repeats, 'total')} to another for the same item and period")
        if (largest := units.max()) > MAX_LEVEL:
            raise ValueError(f"a total must be at most {MAX_LEVEL:,}; got {largest:,.0f}")
        self._leave_out(-units[units < 0], "negative total", "(more returns than sales)")
        if netted := -np.sum(quantity, where=written & (quantity < 0)) + units[units < 0].sum():
            self.left_out.append(f"{netted:,.15g} units returned in the period of their sale")
        units = _whole(np.maximum(units, 0), "total")
        if not self._blanks_are_zero(unwritten):
            units[unwritten] = np.nan
        day = None
        if periods.day is not None:
            known, at = np.unique(periods.number, return_index=True)
            dates = np.floor(periods.day.ravel()[at])
            day = np.interp(first + np.arange(count), known, dates).round()
        prices = self._prices(number.astype(np.float64))
        return Totals(
            keys=records.keys,
            key_names=records.key_names,
            own=self.own,
            prices=prices,
            units=units,
            length=periods.length,
            day=day,
            last_number=periods.last_written(),
            is_dated_by_end=any(map(_PERIOD_END.search, records.table.frame.columns)),
        )

    def _blanks_are_zero(self, unwritten: Mask) -> bool:
        writes_zeros = bool(np.any(self.quantity == 0))
        meaning = self.options.blanks or ("unobserved" if writes_zeros else "zero")
        if count := np.count_nonzero(unwritten):
            taken, other = ("0", "unobserved") if meaning == "zero" else ("not observed", "zero")
            why = f", as the file writes {'its' if writes_zeros else 'no'} zeros"
            advice = "" if self.options.blanks else f"{why}; if not, give {option('blanks', other)}"
            note(f"{counted(count, 'blank or missing total')}: taken as {taken}{advice}")
        if meaning == "zero" and (empty := np.argmin(np.flip(unwritten.all(axis=0)))):
            note(
                f"every item is blank in the last {counted(empty, 'period')}. If that time is yet "
                f"to come, remove it or give {option('end')}, as it lowers every rate"
            )
        return meaning == "zero"

    def summary(self, history: Orders | Totals) -> str:
        if isinstance(history, Orders):
            time = counted(history.end - history.start, "day")
            time += f" from {as_date(history.start)} to {as_date(history.end - 1)}"
            fitted = history.quantity.sum()
        else:
            time = counted(history.units.shape[1], "period")
            fitted = np.nansum(history.units)
            if history.day is not None:
                time += f" from {as_date(history.day[0])} to {as_date(history.day[-1])}"
        read = np.sum(self.quantity, where=self.quantity > 0)
        unused = [each for each in self.records.others if each not in self.used]
        unused += self.records.unused
        parts = [
            f"summary: {counted(history.keys.height, 'item')} over {time}",
            f"{read:,.15g} units read, {fitted:,.15g} used",
            *(f"left out {each}" for each in self.left_out),
            f"columns not used: {listed(unused) or 'none'}",
        ]
        return "; ".join(parts)


def _note_gap(active: Floats, days: float) -> None:
    gaps = np.diff(active, append=active[-1])
    if gaps.max() > (days / 3 if len(active) > 20 else _LONG_GAP):
        note(
            f"nothing is dated in the {gaps.max() - 1:,.0f} days after "
            f"{as_date(active[gaps.argmax()])}, which lowers every rate; see {option('start')} "
            f"and {option('end')}"
        )


def _whole(quantity: Floats, noun: str) -> Floats:
    whole = np.maximum(np.floor(quantity + 0.5), quantity > 0)
    if fractions := np.count_nonzero(np.abs(whole - quantity) > 1e-9):
        note(
            f"rounded {counted(fractions, f'fractional {noun}')} to the nearest whole number, and "
            f"at least 1, which changes the units sold by {whole.sum() / quantity.sum() - 1:+.1%}"
        )
    return whole
