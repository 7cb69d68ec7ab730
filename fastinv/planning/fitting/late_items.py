"""Items whose first sale comes too late to be chance: most likely they were not yet on offer."""

from dataclasses import replace

import numpy as np

from fastinv.core.messages import counted, listed, note, option
from fastinv.history.sales import Orders, Totals

_LEAST_WAIT = 0.1  # of the time observed
_CHANCE = 0.15


def allow_for_late_items(history: Orders | Totals, from_first_sale: bool) -> Orders | Totals:
    """Name them, and if asked leave out the time before their first sale."""
    if isinstance(history, Orders):
        sold = history.quantity > 0
        first = np.full(history.keys.height, history.end)
        np.minimum.at(first, history.item[sold], np.floor(history.day[sold]))
        sales = np.bincount(history.item[sold], minlength=len(first))
        wait = (first - history.start) / (history.end - history.start)
    else:
        sold = history.units > 0
        seen = ~np.isnan(history.units)
        before = ~np.logical_or.accumulate(sold, axis=1)
        sales = sold.sum(axis=1)
        wait = np.sum(before & seen, axis=1) / np.maximum(seen.sum(axis=1), 1)
    # The chance that sales at a steady rate would all fall after so long a wait.
    late = (sales > 1) & (wait >= _LEAST_WAIT) & ((1 - wait) ** sales < _CHANCE)
    if not late.any():
        return history
    codes = [" ".join(each) for each in history.keys.filter(late).head(6).rows()]
    found = f"{counted(late.sum(), 'item')} with a late first sale ({listed(codes, 5)})"
    if not from_first_sale:
        flag = option("from_first_sale", True)
        note(f"{found}: the time before it lowers the rate, unless you give {flag}")
        return history
    note(f"{found}: fitted from that sale on")
    if isinstance(history, Orders):
        return replace(history, since=np.where(late, first, history.since))
    return replace(history, units=np.where(before & late[:, None], np.nan, history.units))
