"""A table for people to read."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fastinv.core.messages import listed, note, printable

MOST_ROWS = 200
_WIDEST_TEXT = 28
_GAP = 2


class _Column(NamedTuple):
    name: str
    cells: list[str]
    numeric: bool

    @property
    def width(self) -> int:
        return _GAP + max(map(cell_len, [self.name, *self.cells]))


def show(columns: Mapping[str, Any], essential: Sequence[str]) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    height = len(next(iter(columns.values())))
    shown = {name: _format(name, column[:MOST_ROWS]) for name, column in columns.items()}
    if height == 1:
        names, cells = zip(*((each.name, each.cells[0]) for each in shown.values()), strict=True)
        upright = [_Column("", list(names), False), _Column("", list(cells), True)]
        console.print(_table(upright, header=False))
        return
    hidden = []
    if essential and sum(column.width for column in shown.values()) > console.width:
        hidden = [name for name in shown if name not in essential]
    for panel in _panels([shown[name] for name in shown if name not in hidden], console.width):
        console.print(_table(panel))
    if height > MOST_ROWS:
        note(f"these are the first {MOST_ROWS} of {height:,} rows; -o FILE writes them all")
    if hidden:
        note(f"no room for {listed(hidden)}; -o FILE writes every column")


def _panels(columns: list[_Column], width: int) -> Iterator[list[_Column]]:
    """As many columns at a time as fit, each lot led by the first, which names the rows."""
    panel = columns[:1]
    for column in columns[1:]:
        if len(panel) > 1 and sum(each.width for each in [*panel, column]) > width:
            yield panel
            panel = columns[:1]
        panel.append(column)
    yield panel


def _table(columns: list[_Column], header: bool = True) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_header=header, show_edge=False, padding=(0, 1, 0, 0))
    for column in columns:
        table.add_column(
            Text(column.name), justify="right" if column.numeric else "left", overflow="fold"
        )
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table


def _format(name: str, column: Any) -> _Column:
    values = [value.item() if hasattr(value, "item") else value for value in column]
    numeric = any(type(value) in (int, float) for value in values)
    return _Column(printable(name), [_cell(value) for value in values], numeric)


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    text = printable(str(value))
    return text if len(text) <= _WIDEST_TEXT else text[: _WIDEST_TEXT - 1] + "…"
