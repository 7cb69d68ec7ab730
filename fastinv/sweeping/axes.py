"""The values that one parameter takes in a sweep."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal, localcontext
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from fastinv.columns.by_member import number_in
from fastinv.core.checks import InputError, Number, Spec
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import LARGEST

_COUNT = Number("the points in a range", least=1, most=1e10, whole=True)
_ANY_NUMBER = Number("", least=-LARGEST)
_STRETCH = 1 << 20
_PRECISE = Context(prec=50, rounding=ROUND_HALF_EVEN, traps=[])
_HEAD_BITS = 26


class Axis(Protocol):
    def __len__(self) -> int: ...

    def values(self, start: int, stop: int) -> NDArray[Any]: ...

    def describe(self) -> Any:
        """Return the axis as JSON, which `axis_of` reads back."""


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
        values = self._at(np.arange(start, stop))
        if start == 0:
            values[0] = self.first
        if stop == self.count:
            values[-1] = self.last
        if self.whole:
            return values.round().astype(np.int64)
        return values

    def describe(self) -> Any:
        return f"{self.first!r}:{self.last!r}:{self.count}"

    def _at(self, places: Ints) -> Floats:
        return places * ((self.last - self.first) / max(self.count - 1, 1)) + self.first


@dataclass(frozen=True)
class Geometric(Spaced):
    """The same for `numpy.geomspace`, but with the same bits on every processor.

    Logarithms and powers of floats differ between processors, and sums and products do not. So a
    value is the product of a long stride and a short one, both of which come from `decimal`.
    """

    def describe(self) -> Any:
        return f"{super().describe()}:log"

    def _at(self, places: Ints) -> Floats:
        long, short = self._strides
        longs, shorts = np.divmod(places, len(short))
        head, tail = long[longs].T
        other_head, other_tail = short[shorts].T
        return head * other_head + (head * other_tail + tail * (other_head + other_tail))

    @cached_property
    def _strides(self) -> tuple[Floats, Floats]:
        """Every `width`-th value, and the first `width` powers of the ratio between two values."""
        width = math.isqrt(self.count)
        with localcontext(_PRECISE):
            first, last = Decimal(repr(self.first)), Decimal(repr(self.last))
            ratio = ((last / first).ln() / max(self.count - 1, 1)).exp()
            long = [_split(first * ratio**place) for place in range(0, self.count, width)]
            short = [_split(ratio**place) for place in range(width)]
        return np.array(long), np.array(short)


def _split(number: Decimal) -> tuple[float, float]:
    """A head so short that the product of two is exact, and the rest."""
    fraction, exponent = math.frexp(number)
    head = math.ldexp(round(fraction * 2**_HEAD_BITS), exponent - _HEAD_BITS)
    return head, float(number - Decimal(head))


def stretches(axis: Axis) -> Iterator[NDArray[Any]]:
    """All of an axis, in pieces that fit in memory."""
    for start in range(0, len(axis), _STRETCH):
        yield axis.values(start, min(start + _STRETCH, len(axis)))


def axis_of(name: str, spec: Spec, given: Any) -> Axis:
    """A checked axis from a value, a sequence, or text: "3,7,14", "start:stop:count[:log]"."""
    if isinstance(given, str):
        if isinstance(spec, Number) and ":" in given:
            return _spaced(name, spec, given)
        if ":" in given:  # a pmf, which has commas of its own
            given = [given]
        else:
            given = [part.strip() for part in given.split(",")]
        if isinstance(spec, Number):
            given = [_number(name, part) for part in given]
    if isinstance(spec, Number):
        values = np.atleast_1d(spec.check(name, given))
    else:
        values = np.array([spec.check(name, each) for each in np.atleast_1d(given).tolist()])
    return _listed(name, values, given)


def free_axis(name: str, given: Any) -> Axis:
    """Return the axis of a parameter of the user's function, which may be any numbers or words."""
    if isinstance(given, str):
        if ":" in given and all(map(_is_number, given.removesuffix(":log").split(":"))):
            return _spaced(name, _ANY_NUMBER, given)
        given = [part.strip() for part in given.split(",")]
        if all(map(_is_number, given)):
            given = [_number(name, part) for part in given]
    values = np.atleast_1d(given)
    if values.dtype.kind == "O" and all(isinstance(each, str) for each in values.flat):
        values = values.astype(str)
    if values.dtype.kind not in "biufU" or (values != values).any():
        raise InputError(name, "must be numbers or words", given)
    return _listed(name, values, given)


def _listed(name: str, values: NDArray[Any], given: Any) -> Listed:
    if values.ndim > 1 or not len(values):
        raise InputError(name, "must be one value or a flat list of them", given)
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < len(values):
        raise InputError(name, "must not list a value twice", distinct[counts.argmax()])
    return Listed(values)


def _is_number(text: str) -> bool:
    try:
        _number("", text)
    except InputError:
        return False
    return True


def _number(name: str, text: str) -> float:
    try:
        return number_in(text)
    except ValueError:
        reason = "must be a number, a list such as 3,7,14, or start:stop:count"
        raise InputError(name, reason, text) from None


def _spaced(name: str, spec: Number, text: str) -> Spaced:
    is_geometric = text.endswith(":log")
    parts = [float(_number(name, part)) for part in text.removesuffix(":log").split(":")]
    if len(parts) != 3 or not _COUNT.allows(parts[2]):
        raise InputError(name, "must be start:stop:count, with a whole count of at least 1", text)
    first = spec.check(name, parts[0])
    last = spec.check(name, parts[1])
    count = int(parts[2])
    if (first == last) != (count == 1):
        raise InputError(name, "must have a count of 1 if, and only if, start equals stop", text)
    kind = Geometric if is_geometric else Spaced
    axis = kind(first, last, count, spec.whole)
    if is_geometric and min(first, last) <= 0:
        raise InputError(name, "must start and stop above 0 to be geometric", text)
    if is_geometric and spec.whole:
        if not all(np.diff(each).all() for each in stretches(axis)):
            raise InputError(name, "has so many points that two round to one whole number", text)
    elif spec.whole and (last - first) % max(count - 1, 1):
        raise InputError(name, "must be start:stop:count with steps of a whole number", text)
    return axis
