"""Which rows of a stock report hold stock that cannot be sold, by their labels.

No list of words is complete. So where a column grades the stock, a word that is not known to mean
usable stock is a question.
"""

import re
from enum import Enum, auto

import numpy as np

from fastinv.core.messages import note, option, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.table import Mask, Table
from fastinv.history.parts import is_label
from fastinv.history.roles import Roles
from fastinv.history.selection import Selection, values_and_units
from fastinv_kernels.core.arrays import Floats

# Such a word spoils the stock wherever it stands in a status or in the name of a place.
_SPOILT = (
    r"scrap(s|ped)?|quaran?t\w*|cuarentena|damage[ds]?|expired|defe[ck]t\w*|blocked|destroy\w*"
    r"|reject(s|ed)?|recall(ed)?|writ(e|ten) ?offs?|spoil(ed|t|age)|faulty|stolen|condemned"
    r"|contaminated|non ?conform\w*|gesperrt|sperr(bestand|lager|e)|schrott|ausschuss|rebuts?"
    r"|virtual locations?|inventory (adjustment|loss)"
)
# These must be a whole part of a place's name, as there are places such as Lost Hills.
_WITHHELD = (
    r"lost|loss|missing|broken|waste|dispos(ed|al)|hold|held|restricted|inspection|rma|mrb"
    r"|(quality|q[ac]) (control|inspection|hold|check)"
)
# And these a whole part of a status.
_WITHHELD_STATUS = r"(\w+ )?(hold|block)|(awaiting|pending|under) inspection|lost transit|q[ac]"
_GONE = r"lost|missing|broken|dispos(ed|al)"  # which no item's own status says
_ANOTHERS = r"customers?|vendors?|suppliers?|reserved|allocated|committed|sold|shipped"
_USABLE = (
    r"ok|okay|good|avail(able)?|unrestricted|released|approved|accepted|passed|free|frei"
    r"|(sell|sale?|use?|nett?)able|cleared|lifted|disponibi?le|verfugbar|freigegeben|libre|liberado"
)
# These do not grade the stock, but are no cause to ask either.
_ORDINARY = (
    r"active|new|normal|regular|standard|fresh|hand|instock|onhand|shelf|stored|storage|ready"
    r"|open|valid|live|own(ed)?|pick(ing|able)?|bulk|reserve|overflow|put ?away|received|counted"
    r"|used|refurbished|internal|low|high|critical|overstock(ed)?|excess|surplus|slow|moving"
)
_NOT = r"\b(not|no|non|never|nicht) (yet |for |in )?|\b(un|non)"
_FILLER = re.compile(r"\b(is|on|in|at|the|area|zone|bin|location|stock|goods|warehouse|wh|cage)\b")
_BITS = ("0", "1")  # which may be marks, or units
_YES = ("y", "yes", "x", "true", "ja", "j", "oui", "si")
_NO = ("n", "no", "false", "nein", "non")
_GRADES = re.compile(
    r"condition|disposition|quality|zustand|bestandsart|(stock|inventory) ?(type|categ)"
)
# These make a column one of grades, whatever its name.
_ONLY_A_GRADE = r"(?i)ok|available|unrestricted|released|(sell|sale?)able|on hand|internal"
_ABOUT_OTHERS = re.compile(
    r"\b(from|source|last|previous|default|supplier|vendor|po|order|purchas\w*|transaction|count)\b"
)
_OF_THE_ITEM = re.compile(r"\b(item|product|material|article|sku)\b")
_REMARKS = re.compile(r"note|remark|comment")
_MANY_LABELS = 1000


class _Verdict(Enum):
    USABLE = auto()
    ORDINARY = auto()
    UNKNOWN = auto()
    SUSPECT = auto()
    UNUSABLE = auto()


def names_a_place(column: str) -> bool:
    return bool(named("location", [column]) or named("place", [column]))


def may_grade(roles: Roles, column: str) -> bool:
    """Return whether a column has labels or marks, which may be about the stock."""
    if named("description", [column]) or _ABOUT_OTHERS.search(names.phrase(column)):
        return False
    return is_label(roles, column) or bool(roles.sample(column).is_in(_BITS).all())


def describes_rows(table: Table, column: str) -> bool:
    """Return whether a column is about each row's stock, even if an item's rows agree in it."""
    if not _is_a_grade(column):
        return names_a_place(column)
    is_the_items = _OF_THE_ITEM.search(names.phrase(column))
    has_lots = re.search(
        r"\b(lot|batch|charge|serial)\b", names.phrase(" ".join(table.frame.columns))
    )
    return bool(has_lots and not is_the_items)


def _is_a_grade(column: str) -> bool:
    return bool(named("status", [column]) or _GRADES.search(names.phrase(column)))


class Labels:
    """A column of a stock report that may say which of its rows cannot be sold."""

    def __init__(self, table: Table, column: str, units: Floats, tells_rows_apart: bool) -> None:
        self.table = table
        self.column = column
        self.units = units
        self.tells_rows_apart = tells_rows_apart
        self.is_a_grade = _is_a_grade(column)
        self.is_a_place = not self.is_a_grade and (
            names_a_place(column) or "location" in names.words(column)
        )
        # Otherwise it may be the item's, as `On hold` is for one that is not to be bought.
        self.is_a_rows_own = tells_rows_apart or describes_rows(table, column)
        self.verdicts = {cell: self._judge(cell) for cell in self._cells()}

    def require_known(self, selection: Selection) -> None:
        """Raise if the column tells rows apart by grades, some of which are not understood."""
        doubtful = self._having(_Verdict.SUSPECT)
        if self._has_grades():
            doubtful += self._having(_Verdict.UNKNOWN)
        grades_lots = self.is_a_rows_own and self.is_a_grade and self._having(_Verdict.USABLE)
        if not (doubtful and (self.tells_rows_apart or grades_lots)):
            return
        others = self._having(_Verdict.USABLE, _Verdict.ORDINARY, _Verdict.UNKNOWN)
        others = [each for each in others if each not in doubtful]
        or_units = ""
        if set(doubtful) <= set(_BITS):
            reserved = option("stock_column", f"reserved={self.column}")
            or_units = f"; or {reserved} if it counts the units that are not"
        raise ValueError(
            f"{self.table.name}: {quoted(self.column)} has values that may mean stock which is not "
            f"for sale. Their units: {self._listing(doubtful)}. Name those that count, as in "
            f"{selection.advice(self.column, others or ['VALUE'])}; or give "
            f"{selection.advice(self.column, [*others, *doubtful])} if they all do{or_units}"
        )

    def unusable_rows(self, selection: Selection) -> Mask:
        """Return the rows that are plainly unusable, and name them."""
        name = self.table.name
        but_for = selection.advice(self.column, ["VALUE"], excluded=True)
        if unusable := self._having(_Verdict.UNUSABLE):
            note(
                f"{name}: left out units that {quoted(self.column)} marks as not for sale: "
                f"{self._listing(unusable)}. {selection.advice(self.column, ['*'])} counts all, "
                f"but for those that {but_for} names beside it"
            )
        suspect = self._having(_Verdict.SUSPECT)
        if self.is_a_rows_own and self._has_grades() and not selection.decides(self.column):
            suspect += self._having(_Verdict.UNKNOWN)
        if suspect:
            note(
                f"{name}: warning: counted units that {quoted(self.column)} may mark as not for "
                f"sale: {self._listing(suspect)}. {but_for} leaves them out"
            )
        return self._rows(unusable)

    def _has_grades(self) -> bool:
        """Return whether the column grades the stock, so that an unknown word may be bad."""
        cells = [cell for cell in self.verdicts if cell is not None]
        is_a_status = named("status", [self.column]) and names.key(self.column) != "state"
        are_regions = not is_a_status and all(len(cell) == 2 for cell in cells)  # as OK and TX
        if self.is_a_place or are_regions or _REMARKS.search(self.column.casefold()):
            return False
        if not self.is_a_grade:
            return any(re.fullmatch(_ONLY_A_GRADE, cell) for cell in cells)
        are_all_unknown = is_a_status and len(self._having(_Verdict.UNKNOWN)) > 1
        return bool(are_all_unknown or self._having(_Verdict.USABLE, _Verdict.ORDINARY))

    def _cells(self) -> list[str | None]:
        if not (self.is_a_grade or self.is_a_rows_own):  # such as a group of products, Scrap
            return []
        cells = self.table.text(self.column).filter(np.nan_to_num(self.units) != 0)
        cells = cells.unique(maintain_order=True)
        if len(cells) > _MANY_LABELS:  # they are codes, of which few can be words
            cells = cells.filter(cells.str.contains(f"(?i){_SPOILT}|{_WITHHELD}|{_ANOTHERS}"))
        return cells.to_list()

    def _having(self, *wanted: _Verdict) -> list[str | None]:
        return [cell for cell, verdict in self.verdicts.items() if verdict in wanted]

    def _rows(self, cells: list[str | None]) -> Mask:
        text = self.table.text(self.column).fill_null("")
        return text.is_in([each or "" for each in cells]).to_numpy()

    def _listing(self, cells: list[str | None]) -> str:
        rows = self._rows(cells)
        return values_and_units(self.table.text(self.column).filter(rows), self.units[rows])

    def _judge(self, cell: str | None) -> _Verdict:
        if cell is None:
            return _Verdict.ORDINARY
        if cell.casefold() not in (*_YES, *_NO, *_BITS):
            return self._verdict_on(cell)
        # Under a name such as `Blocked` or `Sellable`, a yes or no says that name or denies it.
        heading = " ".join(_parts(self.column))
        is_bad = re.fullmatch(rf"{_SPOILT}|(\w+ )?hold|reserved|({_NOT})({_USABLE})", heading)
        is_good = re.fullmatch(_USABLE, heading) and heading != "free"
        if not (is_bad or is_good):
            return _Verdict.UNKNOWN if self.is_a_grade else _Verdict.ORDINARY
        says_yes = cell.casefold() in (*_YES, "1")
        if says_yes == bool(is_good) or not self.is_a_rows_own:
            return _Verdict.ORDINARY
        return _Verdict.SUSPECT if cell in _BITS else _Verdict.UNUSABLE

    def _verdict_on(self, label: str) -> _Verdict:
        words = names.phrase(re.sub(r"(?=\d)", " ", label))
        parts = _parts(label)

        def mentions(pattern: str) -> bool:
            return bool(re.search(rf"\b({pattern})\b", words))

        def has_part(pattern: str) -> bool:
            return any(re.fullmatch(pattern, each) for each in parts)

        is_about_stock = self.is_a_grade or self.is_a_place
        says = mentions if is_about_stock else has_part
        if says(f"({_NOT})({_SPOILT}|{_WITHHELD}|{_ANOTHERS})"):
            return _Verdict.USABLE
        if says(_SPOILT) or has_part(_GONE):
            is_the_items = not self.is_a_rows_own and _OF_THE_ITEM.search(names.phrase(self.column))
            return _Verdict.SUSPECT if is_the_items else _Verdict.UNUSABLE
        is_denied = says(f"({_NOT})({_USABLE}|sale)")
        if says(_USABLE) and not is_denied:
            return _Verdict.USABLE
        is_withheld = has_part(_WITHHELD) or (self.is_a_grade and has_part(_WITHHELD_STATUS))
        is_anothers = (is_about_stock or "/" in label) and has_part(_ANOTHERS)
        if is_denied or is_withheld or is_anothers:
            return _Verdict.UNUSABLE if self.is_a_rows_own else _Verdict.SUSPECT
        if self.is_a_grade and mentions(f"{_WITHHELD}|block"):
            return _Verdict.SUSPECT
        if all(re.fullmatch(f"(({_ORDINARY}) ?)*", each) for each in parts):
            return _Verdict.ORDINARY
        return _Verdict.UNKNOWN


def _parts(label: str) -> list[str]:
    """Return the parts of a path such as `WH/Scrap area`, each without words that say nothing."""
    parts = (names.phrase(each) for each in re.split(r"[/\\:>()]| - ", label))
    return [" ".join(_FILLER.sub(" ", each).split()) for each in parts]
