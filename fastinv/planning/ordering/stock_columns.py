"""What the columns of a stock report and of an order book are called."""

import re
from collections.abc import Callable, Iterable, Mapping

from fastinv.core.messages import listed, note, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.table import Mask
from fastinv.history.packs import pack_columns
from fastinv.history.parts import holds_codes, total_of
from fastinv.history.roles import Roles

# A name with such a word is no number of units here, whatever else it says.
_NO_UNITS = re.compile(
    r"[$€£¥%]|\b(value|amount|price|cost|wert|eur|usd|gbp|min(imum)?|max(imum)?|multiple|re ?order"
    r"|safety|eoq|economic|last|ytd|avg|average|point|suggested|recommended|to order)\b"
)
# Nor is one with such a word, unless it says that it counts what is on a purchase order.
_SELDOM_UNITS = re.compile(r"\b(days?|weeks?|date|time|no|nr|number|id|ref|line|status|uom)\b")
_PURCHASE = re.compile(
    r"\b(p ?o|o o|ord|purch\w*|(supplier|vendor) orders?|commande|pedido|oc|ordin(e|ato)|besteld)\b"
)
_USUAL_PURCHASE = re.compile(r"\b(std|standard|default|typical|pack|factor|uom \w+)\b")
_ON_A_PURCHASE = re.compile(r"^(?!days|weeks|time).*\b(qty|quantity|units|on)\b")
# The first that matches a name's key says what the column is.
_KINDS = {
    "reserved": r"reserv|allocat|commit|outgoing|salesorder|customerorder|backord"
    r"|^so(qty|quantity)|^unavailable",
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
_MEASURES = re.compile(r"weight|volume|length|width|height|\b(kg|age|rate|rank|size|level|moq)\b")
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
    words = names.phrase(re.sub(r"POs\b", "PO", column))
    is_a_purchase = _PURCHASE.search(words) and not _USUAL_PURCHASE.search(words)
    is_on_a_purchase = (is_a_purchase or "on order" in words) and _ON_A_PURCHASE.search(words)
    if _NO_UNITS.search(words) or (_SELDOM_UNITS.search(words) and not is_on_a_purchase):
        return None
    key = names.key(column)
    kind = next((kind for kind, pattern in _KINDS.items() if re.search(pattern, key)), None)
    numbers_a_line = re.search(r"\b(item|pos|position)$", words) and not is_on_a_purchase
    if is_a_purchase and kind in (None, "on_hand", "quantity") and not numbers_a_line:
        return "ordered"
    return None if kind in ("on_hand", "quantity") and _NOT_ON_HAND.search(key) else kind


def by_kind(roles: Roles, columns: Iterable[str]) -> dict[str, list[str]]:
    """The columns of units. A column of words or dates is none, whatever its name."""
    found: dict[str, list[str]] = {kind: [] for kind in _KINDS}
    for column in columns:
        is_blank = not len(roles.sample(column))
        if (kind := kind_of(column)) and (is_blank or roles.fits("quantity", column)):
            found[kind].append(column)
    packs = pack_columns(found["quantity"])
    if len(packs) < sum(len(found[each]) for each in ("quantity", "on_hand", "open")):
        found["quantity"] = [each for each in found["quantity"] if each not in packs]
    found["ordered"] = [each for each in found["ordered"] if not _numbers_orders(roles, each)]
    return found


def _numbers_orders(roles: Roles, column: str) -> bool:
    return not _COUNTS.search(names.key(column)) and holds_codes(roles, column)


def note_unused(
    roles: Roles, columns: Iterable[str], advice: Callable[[str], str], rows: Mask
) -> None:
    """Name the columns that were not used. One of quantities in these `rows` gets a warning."""
    table = roles.table
    counting = roles if rows.all() else roles.over(table.without(~rows))
    others = []
    for column in columns:
        if may_count_units(roles, column) and (total := total_of(counting, column)):
            note(
                f"{table.name}: warning: {quoted(column)} has {total:,.12g} units that are not "
                f"counted. {advice(column)}"
            )
        else:
            others.append(column)
    if others:
        note(f"{table.name}: columns not used: {listed(others)}")


def may_count_units(roles: Roles, column: str) -> bool:
    """Return whether a column is of units whose meaning is unknown, or only has whole numbers."""
    words = names.phrase(column)
    if _MEASURES.search(words) or named("value", [column]):
        return False
    if kind := kind_of(column):
        return kind in ("on_hand", "quantity")
    if _NO_UNITS.search(words) or _SELDOM_UNITS.search(words):
        return False
    return not roles.sample(column).str.contains(r"[$€£¥%]|[.,][0-9]?[1-9]$|[.,][1-9]0$").any()


def ordered_on_a_line(kinds: Mapping[str, list[str]]) -> list[str]:
    """On an order's line, a column such as `PO` or `Purchase order` only numbers the order."""
    counting = [each for each in kinds["ordered"] if _COUNTS.search(names.key(each))]
    return counting or [each for each in kinds["quantity"] if "counted" not in names.key(each)]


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
