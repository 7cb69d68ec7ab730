"""Numbers that differ by member, as text: "2 1 0.5", or for a matrix "0 2; 3 0"."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastinv.core.checks import InputError, Number, Numbers, name_member
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX

_EXAMPLES = {BY_MEMBER: "like '2 1 0.5'", MATRIX: "or rows of them, like '0 2; 3 0'"}


@dataclass(frozen=True, slots=True)
class ByMember:
    """A parameter that is such text. It stays text once `numbers` has accepted it."""

    spec: Number  # of each number
    rank: int
    noun: str  # for a member

    @property
    def help(self) -> str:
        return self.spec.help

    def check(self, name: str, value: Any) -> str:
        if isinstance(value, int | float):
            value = str(value)
        self.numbers(name, value)
        return value

    def numbers(self, name: str, text: Any) -> Numbers:
        """Return the checked array that the text gives."""
        try:
            rows = np.array([[number_in(word) for word in row.split()] for row in text.split(";")])
        except (AttributeError, ValueError):
            rows = np.empty((0, 0))
        if not rows.size or (len(rows) > 1 and self.rank != MATRIX):
            reason = f"must be a number a {self.noun}, {_EXAMPLES[self.rank]}"
            raise InputError(name, reason, text)
        if len(rows) > 1:
            return self.spec.check(name, rows)
        try:
            return self.spec.check(name, rows[0])
        except InputError as error:
            name_member(error, self.noun)
            raise


def as_text(numbers: Any) -> str:
    """Write one number, a list of them or a matrix as `ByMember` reads it."""
    return "; ".join(" ".join(map(str, row)) for row in np.atleast_2d(numbers))


def number_in(word: str) -> float:
    """Read a number or a percentage, or raise a `ValueError`. A whole number stays exact."""
    if word.endswith("%"):
        return float(word[:-1]) / 100
    if word.lstrip("+-").isdecimal():
        return int(word)
    return float(word)
