"""What the columns of a stock report and of an order book are called."""

import re
from collections.abc import Iterable, Mapping

from fastinv.files import names
from fastinv.history.roles import Roles

# A name with such a word is no number of units here, whatever else it says.
_NO_UNITS = re.compile(
    r"[$€£¥%]|\b(value|amount|price|cost|wert|eur|usd|gbp|min(imum)?|max(imum)?|multiple|re ?order"
    r"|safety|eoq|economic|last|ytd|avg|average|days?|weeks?|date|time|no|nr|number|id|ref|line"
    r"|status|point|suggested|recommended|to order|uom)\b"
)
# The first that matches a name's key says what the column is.
_KINDS = {
    "reserved": r"reserv|allocat|commit|outgoing|salesorder|customerorder|backord"
    r"|^so(qty|quantity)",
    "available": r"availab|^avail|^free|verfugbar|disponib|^atp",
    "received": r"(?<!tobe)(?<!not)(?<!un)(received|rcvd|delivered|geliefert)|receiptqty|^grn?qty",
    "cancelled": r"cancel|storn",
    "open": r"^open(?!ing)|open$|remain|outstanding|pending|(qty|quantity|balance)due"
    r"|due(qty|quantity|in)|to(be)?(receive|deliver|come)|unreceived|offen|restmenge",
    "ordered": r"order|^(on)?po($|qty|quantit|units)|purchas|transit|incoming|inbound|arriv"
    r"|expected|bestell|zulauf",
    "on_hand": r"onhand|^soh|^qoh|^oh(qty|quantity)?$|stock|inventory|physical|unrestricted|^actual"
    r"|balance|closing|bestand|labst|existencia|giacenza|voorraad",
    "quantity": r"qty|quantit|^units$|menge|cantidad|aantal|^pieces$|^pcs$|^count$",
}
_NOT_ON_HAND = re.compile(r"^opening|code|blocked|quality|damaged|target|reorder")
_COUNTS = re.compile(
    r"ordered|onorder|qty|quantit|units|menge|bestellt|transit|incom|inbound|arriv|expect"
)
_USUAL_ON_HAND = (
    "on_hand",
    "stock_on_hand",
    "quantity_on_hand",
    "qty_on_hand",
    "on_hand_qty",
    "stock",
)
_DUE_DATES = (  # from the best down
    r"confirm|promis|revised|^eta|bestatigt",
    r"due|expect|deliver|arriv|liefer|eindt|receipt|schedul|planned",
    r"request|requir|needby",
)
_NOT_DUE = re.compile(r"last|payment|invoice|expir|actual")

STOCK_NAMES = (
    *_USUAL_ON_HAND,
    "in_stock",
    "soh",
    "inventory",
    "available",
    "bestand",
    "arriving_1",
)
ORDER_BOOK_NAMES = (
    "due_date",
    "eta",
    "delivery_date",
    "po",
    "po_number",
    "purchase_orders",
    "received",
)


def kind_of(column: str) -> str | None:
    """One of the `_KINDS`, if the column counts units."""
    if names.key(column) in map(names.key, _USUAL_ON_HAND):
        return "on_hand"
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column)
    if _NO_UNITS.search(" ".join([*names.words(spaced), *re.findall("[$€£¥%]", column)])):
        return None
    key = names.key(column)
    kind = next((kind for kind, pattern in _KINDS.items() if re.search(pattern, key)), None)
    return None if kind in ("on_hand", "quantity") and _NOT_ON_HAND.search(key) else kind


def by_kind(roles: Roles, columns: Iterable[str]) -> dict[str, list[str]]:
    """The columns of units. A column of words or dates is none, whatever its name."""
    found: dict[str, list[str]] = {kind: [] for kind in _KINDS}
    for column in columns:
        is_blank = not len(roles.sample(column))
        if (kind := kind_of(column)) and (is_blank or roles.fits("quantity", column)):
            found[kind].append(column)
    return found


def ordered_on_a_line(kinds: Mapping[str, list[str]]) -> list[str]:
    """On an order's line, a column such as `PO` or `Purchase order` only numbers the order."""
    return [each for each in kinds["ordered"] if _COUNTS.search(names.key(each))] or kinds[
        "quantity"
    ]


def usual_on_hand(roles: Roles) -> str | None:
    return roles.table.find(*_USUAL_ON_HAND)


def due_dates(roles: Roles, columns: Iterable[str]) -> list[str]:
    """The columns that say when goods will come, the most reliable first."""
    ranks = {}
    for column in columns:
        key = names.key(column)
        rank = next((at for at, each in enumerate(_DUE_DATES) if re.search(each, key)), None)
        if rank is not None and not _NOT_DUE.search(key) and _holds_dates(roles, column):
            ranks[column] = rank
    return sorted(ranks, key=ranks.__getitem__)


def _holds_dates(roles: Roles, column: str) -> bool:
    """Small numbers could name periods, but are more likely units."""
    cells = roles.sample(column)
    return roles.fits("date", column) and not cells.str.contains(r"^[\d.,]{1,4}$").all()
