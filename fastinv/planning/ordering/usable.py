"""Which rows of a stock report hold stock that cannot be sold, by their labels.

No list of words is complete. So where a column grades the stock, a word that is not known to mean
usable stock is a question.
"""

import re
from enum import Enum, auto

import numpy as np

from fastinv.core.messages import note, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.table import Mask, Table
from fastinv.history.selection import Selection, values_and_units
from fastinv_kernels.core.arrays import Floats

# Such a word spoils the stock wherever it stands in a status or in the name of a place.
_SPOILT = (
    r"scrap(s|ped)?|quaran?t\w*|cuarentena|damage[ds]?|expired|defe[ck]t\w*|blocked|destroy\w*"
    r"|reject(s|ed)?|recall(ed)?|writ(e|ten) ?offs?|spoil(ed|t|age)|faulty|stolen|condemned"
    r"|contaminated|non ?conform\w*|gesperrt|sperr\w+|schrott|ausschuss|rebuts?"
    r"|virtual locations?|inventory (adjustment|loss)"
)
# These must be a whole part of a place's name, as there are places such as Lost Hills.
_WITHHELD = (
    r"lost|loss|missing|broken|waste|dispos(ed|al)|hold|held|restricted|inspection|rma|mrb"
    r"|(quality|q[ac]) (control|inspection|hold|check)|q[ac]"
)
_ANOTHERS = r"customers?|vendors?|suppliers?|reserved|allocated|committed|sold|shipped"
_USABLE = (
    r"ok|okay|good|avail(able)?|unrestricted|released|approved|accepted|passed|free|frei"
    r"|(sell|sale?|use?|nett?)able|disponible|verfugbar"
)
# These do not grade the stock, but are no cause to ask either.
_ORDINARY = (
    r"active|new|normal|regular|standard|fresh|hand|instock|onhand|shelf|stored|storage|ready"
    r"|open|valid|live|own(ed)?|pick(ing|able)?|bulk|reserve|overflow|put ?away|received|counted"
)
_NOT = r"\b(not|no|non|never|nicht) (yet |for |in )?|\b(un|non)"
_FILLER = re.compile(r"\b(is|on|in|at|the|area|zone|bin|location|stock|goods|warehouse|wh|cage)\b")
_YES = ("y", "yes", "x", "true", "ja", "j", "oui", "si")
_NO = ("n", "no", "false", "nein", "non")
_GRADES = re.compile(r"status|state$|condition|disposition|quality|(stock|inventory) ?(type|categ)")
_REMARKS = re.compile(r"note|remark|comment")
_MANY_LABELS = 1000


class _Verdict(Enum):
    USABLE = auto()
    ORDINARY = auto()
    UNKNOWN = auto()
    UNUSABLE = auto()


def names_a_place(column: str) -> bool:
    return bool(named("location", [column]) or named("place", [column]))


class Labels:
    """A column of a stock report that may say which of its rows cannot be sold."""

    def __init__(self, table: Table, column: str, units: Floats, tells_rows_apart: bool) -> None:
        """Unless it `tells_rows_apart`, it may be the item's, as `On hold` for one not to buy."""
        self.table = table
        self.column = column
        self.units = units
        self.is_a_grade = bool(_GRADES.search(names.phrase(column)))
        self.is_a_place = names_a_place(column) and not self.is_a_grade
        self.is_a_rows_own = tells_rows_apart or self.is_a_place
        self.verdicts = {cell: self._judge(cell) for cell in self._cells()}

    def require_known(self, selection: Selection) -> None:
        """Raise if the column grades the stock, and some of its grades are not understood."""
        if self.is_a_place or not self.is_a_rows_own or _REMARKS.search(self.column.casefold()):
            return
        usable = self._having(_Verdict.USABLE, _Verdict.ORDINARY)
        is_graded = self._having(_Verdict.USABLE) or (self.is_a_grade and usable)
        if is_graded and (unknown := self._having(_Verdict.UNKNOWN)):
            raise ValueError(
                f"{self.table.name}: {quoted(self.column)} has values that may mean stock which is "
                f"not for sale. Their units: {self._listing(unknown)}. Give "
                f"{selection.advice(self.column, usable)} if they do, or "
                f"{selection.advice(self.column, [*usable, *unknown])} if they all count"
            )

    def unusable_rows(self, selection: Selection) -> Mask:
        """Return the rows that are plainly unusable, and name them."""
        if unusable := self._having(_Verdict.UNUSABLE):
            note(
                f"{self.table.name}: left out units that {quoted(self.column)} marks as not for "
                f"sale: {self._listing(unusable)}. {selection.advice(self.column, ['*'])} counts "
                "them"
            )
        return self._rows(unusable)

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
        if cell.casefold() not in (*_YES, *_NO):
            return self._verdict_on(cell)
        # Under a name such as `Blocked` or `Sellable`, a yes or no says that name or denies it.
        heading = " ".join(_parts(self.column))
        is_bad = re.fullmatch(f"{_SPOILT}|hold|reserved|({_NOT})({_USABLE})", heading)
        is_good = re.fullmatch(_USABLE, heading)
        if self.is_a_rows_own and (is_bad if cell.casefold() in _YES else is_good):
            return _Verdict.UNUSABLE
        return _Verdict.ORDINARY

    def _verdict_on(self, label: str) -> _Verdict:
        words = names.phrase(re.sub(r"(?=\d)", " ", label))
        parts = _parts(label)
        is_about_stock = self.is_a_grade or self.is_a_place or "/" in label

        def mentions(pattern: str) -> bool:
            return bool(re.search(rf"\b({pattern})\b", words))

        def has_part(pattern: str) -> bool:
            return any(re.fullmatch(pattern, each) for each in parts)

        says = mentions if is_about_stock else has_part
        if says(f"({_NOT})({_SPOILT}|{_WITHHELD}|{_ANOTHERS})"):
            return _Verdict.USABLE
        if says(_SPOILT) or (self.is_a_grade and mentions("block")):
            return _Verdict.UNUSABLE
        if not self.is_a_rows_own:
            return _Verdict.ORDINARY
        if says(f"({_NOT})({_USABLE}|sale)"):
            return _Verdict.UNUSABLE
        if says(_USABLE):
            return _Verdict.USABLE
        is_withheld = mentions(_WITHHELD) if self.is_a_grade else has_part(_WITHHELD)
        if is_withheld or (is_about_stock and has_part(_ANOTHERS)):
            return _Verdict.UNUSABLE
        if all(re.fullmatch(f"(({_ORDINARY}) ?)*", each) for each in parts):
            return _Verdict.ORDINARY
        return _Verdict.UNKNOWN


def _parts(label: str) -> list[str]:
    """Return the parts of a path such as `WH/Scrap area`, each without words that say nothing."""
    parts = (names.phrase(each) for each in re.split(r"[/\\:>,()]| - ", label))
    return [" ".join(_FILLER.sub(" ", each).split()) for each in parts]
