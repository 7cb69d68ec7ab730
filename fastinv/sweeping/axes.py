"""The values that one parameter takes in a sweep."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fastinv.core.checks import InputError, Number, Spec

_COUNT = Number("the points in a range", least=1, most=1e10, whole=True)
_STRETCH = 1 << 20


class Axis(Protocol):
    def __len__(self) -> int: ...

    def values(self, start: int, stop: int) -> NDArray[Any]: ...

    def describe(self) -> Any:
        """As JSON, which `axis_of` reads back."""


@dataclass(frozen=True)
class Listed:
    listed: NDArray[Any]

    def __len__(self) -> int:
        return len(self.listed)

    def values(self, start: int, stop: int) -> NDArray[Any]:
        return self.listed[start:stop]

    def describe(self) -> Any:
        return self.listed.tolist()


@dataclass(frozen=True)
class Spaced:
    """`numpy.linspace(first, last, count)`, made a piece at a time."""

    first: float
    last: float
    count: int
    whole: bool

    def __len__(self) -> int:
        return self.count

    def values(self, start: int, stop: int) -> NDArray[Any]:
        step = (self.last - self.first) / max(self.count - 1, 1)
        values = np.arange(start, stop) * step + self.first
        if stop == self.count:
            values[-1] = self.last
        return values.astype(np.int64) if self.whole else values

    def describe(self) -> Any:
        return f"{self.first!r}:{self.last!r}:{self.count}"


def stretches(axis: Axis) -> Iterator[NDArray[Any]]:
    """All of an axis, in pieces that fit in memory."""
    for start in range(0, len(axis), _STRETCH):
        yield axis.values(start, min(start + _STRETCH, len(axis)))


def axis_of(name: str, spec: Spec, given: Any) -> Axis:
    """A checked axis from one value, a sequence, or text: "3,7,14" or "start:stop:count"."""
    if isinstance(given, str):
        if isinstance(spec, Number) and ":" in given:
            return _spaced(name, spec, given)
        # A pmf has commas of its own; a list of words or numbers has no colon.
        given = [given] if ":" in given else [part.strip() for part in given.split(",")]
        if isinstance(spec, Number):
            given = [_number(name, part) for part in given]
    if isinstance(spec, Number):
        values = np.atleast_1d(spec.check(name, given))
    else:
        values = np.array([spec.check(name, each) for each in np.atleast_1d(given).tolist()])
    if values.ndim > 1 or not len(values):
        raise InputError(name, "must be one value or a flat list of them", given)
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < len(values):
        raise InputError(name, "must not list a value twice", distinct[counts.argmax()])
    return Listed(values)


def _number(name: str, text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        reason = "must be a number, a list such as 3,7,14, or start:stop:count"
        raise InputError(name, reason, text) from None


def _spaced(name: str, spec: Number, text: str) -> Spaced:
    parts = [_number(name, part) for part in text.split(":")]
    if len(parts) != 3 or not _COUNT.allows(parts[2]):
        raise InputError(name, "must be start:stop:count, with a whole count of at least 1", text)
    first = spec.check(name, parts[0])
    last = spec.check(name, parts[1])
    count = int(parts[2])
    if (first == last) != (count == 1):
        raise InputError(name, "must have a count of 1 if, and only if, start equals stop", text)
    if spec.whole and (last - first) % max(count - 1, 1):
        raise InputError(name, "must be start:stop:count with steps of a whole number", text)
    return Spaced(first, last, count, spec.whole)
