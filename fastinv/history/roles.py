"""Which column of a history is which."""

import re
from collections.abc import Sequence

from fastinv.history.options import HistoryOptions
from fastinv.history.periods import is_period
from fastinv.tables import names
from fastinv.tables.grids import Score
from fastinv.tables.notes import listed, quoted
from fastinv.tables.read import knowing
from fastinv.tables.table import Table

# In order of preference.
_USUAL_NAMES = {
    "date": """order_date date invoice_date sale_date sales_date transaction_date date_ordered
        datetime timestamp created_at ordered_at posting_date document_date datum fecha data ds
        period day week month quarter year_month time year""",
    "item": """sku item_code item_number item_no item_id stock_code product_code product_id
        product_number part_number part_no article_number item part product article material
        unique_id artikelnummer artikel articulo producto produit code""",
    "quantity": """quantity qty order_quantity quantity_ordered qty_ordered order_qty
        quantity_sold qty_sold units_sold sales_quantity sales_qty sales_units units demand pieces
        pcs menge anzahl quantite cantidad quantita aantal sold sales total""",
    "price": """unit_price price_per_unit price selling_price sales_price sale_price item_price
        einzelpreis preis prix_unitaire prix precio prezzo prijs""",
}
# Failing those, the one column whose name has such a word in it.
_TELLING_WORDS = {"date": "date", "item": "sku", "quantity": "qty|quantity", "price": "unit.?price"}
# These are as often sums of money as units.
_MONEY_OR_UNITS = ("sales", "total")


def header_score(options: HistoryOptions) -> Score:
    given = filter(None, (getattr(options, f"{role}_column") for role in _USUAL_NAMES))
    named = knowing([*given, *" ".join(_USUAL_NAMES.values()).split()])

    def score(row: Sequence[str]) -> int:
        # Not a bare number: a row of sales can look like years.
        labels = {cell for cell in row[:40] if not re.fullmatch(r"\s*\d*[.,]?\d*\s*", cell)}
        return named(row) + (sum(map(is_period, labels)) > 2)

    return score


def find_role(table: Table, role: str, options: HistoryOptions) -> str | None:
    if (given := getattr(options, f"{role}_column")) is not None:
        if found := given if given in table.frame.columns else table.find(given):
            return found
        columns = listed(table.frame.columns)
        raise ValueError(f"{table.name} has no column {quoted(given)}. Its columns are {columns}")
    claimed = {names.key(getattr(options, f"{other}_column") or "") for other in _USUAL_NAMES}
    free = [column for column in table.frame.columns if names.key(column) not in claimed]
    telling = [each for each in free if re.search(_TELLING_WORDS[role], each, re.IGNORECASE)]
    usual = _USUAL_NAMES[role].split()
    vague = usual.index({"date": "period", "quantity": "sold"}.get(role, usual[-1]))
    found = table.find(*usual[:vague], among=free)
    if found is None and len(telling) == 1:
        return telling[0]
    if found is None and not telling:
        found = table.find(*usual[vague:], among=free)
        if found and names.key(found).startswith(_MONEY_OR_UNITS) and _is_money(table, found):
            return None
    return found


def _is_money(table: Table, column: str) -> bool:
    has_cents = table.text(column).str.contains(r"[.,][0-9]?[1-9]$|[.,][1-9]0$|[$€£¥]").any()
    return bool(has_cents or re.search(r"[$€£¥]|eur|usd|gbp", column, re.IGNORECASE))


def no_column(table: Table, role: str) -> ValueError:
    return ValueError(
        f"{table.name} has no column that is clearly the {role}; name it with --{role}-column. "
        f"Its columns are {listed(table.frame.columns)}"
    )
