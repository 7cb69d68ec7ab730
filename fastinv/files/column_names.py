"""What people and their systems call their columns."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from fastinv.files import names

# For each role, ranks of names from the best down. A pattern is sought anywhere in a name.
NAMES: dict[str, Sequence[str | re.Pattern[str]]] = {
    "date": (
        "order_date date_order auftragsdatum bestelldatum",
        *"""date invoice_date sale_date sales_date transaction_date date_ordered datetime timestamp
        created_at ordered_at posting_date pstng_date buchungsdatum budat document_date doc_date
        belegdatum audat billing_date fkdat created_on erdat datum fecha data ds""".split(),  # noqa: SIM905
        re.compile("date|datum|fecha"),
        "day tag jour dia",
        "period periode periodo",
        "week week_no week_number year_week calendar_week wk kw woche semaine semana",
        "month year_month calendar_month monat mois mes mese maand",
        "quarter",
        "time",
        "year",
    ),
    "item": (
        "sku lineitem_sku variant_sku product_variant_sku",
        """item_code item_number item_no item_id stock_code product_code product_id product_number
        product_no part_number part_no article_number material_number material_no material_code
        matnr internal_reference default_code unique_id artikelnummer artikelnr materialnummer
        code_article product_nr item_nr part_nr article_no art_nr""",
        "item part product product_variant article material artikel articulo producto produit",
        re.compile("sku"),
        "code codigo",
        "item_name product_name lineitem_name product_title",
    ),
    "quantity": (
        "quantity qty lineitem_quantity menge quantite cantidad quantita quantidade aantal",
        """order_quantity quantity_ordered qty_ordered order_qty ordered_quantity ordered_qty
        product_uom_qty kwmeng auftragsmenge bestellmenge""",
        """quantity_sold qty_sold units_sold sales_quantity sales_qty sales_units net_quantity
        net_items_sold billed_quantity fkimg qty_change actual_qty out_qty qty_out""",
        "units demand pieces pcs anzahl stuck consumption usage verbrauch absatz",
        re.compile("qty|quantit|menge|cantidad"),
        "sold sales total",
    ),
    "price": (
        *"""unit_price price_per_unit price_unit price lineitem_price selling_price sales_price
        sale_price item_price net_price netpr einzelpreis nettopreis preis prix_unitaire prix
        precio_unitario precio prezzo prijs prices rate""".split(),  # noqa: SIM905
        re.compile("unit.?price"),
    ),
    "value": (
        re.compile(r"^(line|row|net|ext(ended)?|total|sales) ?(value|total|amount|price)\b"),
        "amount value revenue subtotal total netwr nettowert betrag",
    ),
    "unit": (
        re.compile(r"\b(uom|u m|units? of measure(ment)?|meins|vrkme|(basis)?mengeneinheit)\b"),
        "unit base_unit stock_unit sales_unit order_unit einheit me unite unidad",
    ),
    "year": ("year fiscal_year calendar_year yr jahr annee ano anno jaar",),
    "month": ("month monat mois mes mese maand",),
    "location": (
        re.compile(
            r"\b(store|shop|warehouse|whse?|location|loc|sloc|plant|site|branch|depot|outlet|dc"
            r"|werks?|lager(ort)?|lgort|filiale|standort|magasin|entrepot|tienda|almacen|sucursal"
            r"|negozio|magazzino|magazijn|loja|plnt|hub|facility|region|channel)"
            r" ?(id|no|nr|nbr|number|code|name)?$"
        ),
    ),
    "place": (re.compile(r"\b(bin|shelf|rack|aisle|lot|batch|charge|serial|lagerplatz)\b"),),
    "document": (
        re.compile(
            r"^(sales |billing |purch[a-z]* ?)?"
            r"(order|document|doc|invoice|voucher|beleg|auftrag|vbeln|name|id|p ?o|bestell(ung)?)"
            r" ?(no|nr|num|number|nummer|id|ref|reference)?$"
        ),
    ),
    "customer": (re.compile(r"^(customer|client|kunde|cliente|sold to party) ?(id|no|code)?$"),),
    "description": (re.compile("descri|bezeichnung|designation|text$|(item|product) name"),),
    "status": (re.compile(r"status|state$|\b(statut|etat|estado|stato)\b"),),
    "cancelled": (re.compile("^cancell?ed (at|on)$"),),
    "movement": (re.compile(r"type$|^(movement|mvt|bwart|bewegungsart|direction|transaction)$"),),
}


@cache
def _rank_of_name(role: str) -> dict[str, int]:
    ranks = [(at, rank) for at, rank in enumerate(NAMES[role]) if isinstance(rank, str)]
    return {names.key(name): at for at, rank in ranks for name in rank.split()}


def rank_of(role: str, column: str) -> int | None:
    """Odoo names a column by its path, as in `Order Lines/Product`."""
    keys = [*names.keys(column), *names.keys(column.rpartition("/")[2])]
    found = [_rank_of_name(role)[key] for key in keys if key in _rank_of_name(role)]
    words = " ".join(names.words(column))
    patterns = [(at, rank) for at, rank in enumerate(NAMES[role]) if not isinstance(rank, str)]
    return min(found or [at for at, pattern in patterns if pattern.search(words)], default=None)


def named(role: str, columns: Iterable[str], exactly: bool = False) -> list[str]:
    """The columns whose names suit a role, the best first."""
    ranks = {column: rank for column in columns if (rank := rank_of(role, column)) is not None}
    found = sorted(ranks, key=ranks.__getitem__)
    return [each for each in found if not exactly or isinstance(NAMES[role][ranks[each]], str)]
