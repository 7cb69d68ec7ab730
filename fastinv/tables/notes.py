"""Remarks on the user's data. Unless logging is configured otherwise, they go to stderr."""

import logging
import re
from collections.abc import Iterable
from typing import SupportsInt

LOGGER = logging.getLogger("fastinv")

# Control characters, and the marks that reorder text on a screen.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def note(message: str) -> None:
    LOGGER.warning(printable(message))


def printable(text: str) -> str:
    """`text` with everything that a terminal would obey spelled out."""
    return _UNPRINTABLE.sub(lambda found: repr(found[0])[1:-1], text)


def quoted(cell: object) -> str:
    """A cell for a message: short, and on one line."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= 40 else text[:39] + "…")


def counted(count: SupportsInt, noun: str) -> str:
    return f"{int(count):,} {noun}{'' if int(count) == 1 else 's'}"


def listed(things: Iterable[object], most: int = 12) -> str:
    names = [printable(str(thing)) for thing in things]
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")
