"""Sizes that differ by item, as one array."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastinv.core.batch import Batch
from fastinv.core.checks import InputError, Numbers, broadcast_shape
from fastinv.core.labels import UNLABELLED
from fastinv.sizes.base import Size, derivatives_shape, encode, scalar_or_array
from fastinv.sizes.compound import CompoundPoisson, DemandSpec
from fastinv.sizes.convert import SizeLike, SizeSpec
from fastinv.sizes.empirical import Empirical, are_pmfs
from fastinv.sizes.families import FAMILIES
from fastinv.sizes.long_tailed import LongTailed
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.entry import NO_TABLES
from fastinv_kernels.core.results import Real
from fastinv_kernels.demand.families import Described, Encoded, Sizes
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    NEGATIVE_BINOMIAL,
    TABLE,
    describe_tables,
    tables_of_rows,
)

_MEAN, _VARIANCE, _PMF = range(3)


@dataclass(frozen=True, eq=False, repr=False)
class Stack(Size):
    """An array of distributions, held as kernels take them. Indexing gives another."""

    _family: Ints
    _parameter: Floats
    _r: Floats
    _start: Ints
    _length: Ints
    _tables: Floats
    _long_tailed: tuple[tuple[int, Size], ...] = ()  # with where the table of each starts
    _width: int = field(default=0, compare=False)  # of the widest pmf, with its last zeros

    def __post_init__(self) -> None:
        self._tables.flags.writeable = False

    def __repr__(self) -> str:
        return f"<stack of sizes with shape {self.shape}>"

    @property
    def shape(self) -> tuple[int, ...]:
        return self._family.shape

    def __len__(self) -> int:
        return len(self._family)

    def __getitem__(self, index: Any) -> "Stack":
        family, parameter, r, start, length = (np.asarray(each[index]) for each in self._columns())
        shared = (self._tables, self._long_tailed, self._width)
        return Stack(family, parameter, r, start, length, *shared)

    def __iter__(self) -> Iterator["Stack"]:
        return map(self.__getitem__, range(len(self)))

    def __bool__(self) -> bool:
        return True

    @property
    def mean(self) -> Real:
        return scalar_or_array(self._describe(_MEAN, 0.0))

    @property
    def variance(self) -> Real:
        return scalar_or_array(self._describe(_VARIANCE, 0.0))

    def _pmf(self, k: Floats) -> Floats:
        return self._describe(_PMF, k)

    def _describe(self, fact: int, k: Numbers) -> Floats:
        def of(size: Size, rows: Any) -> Numbers:
            if fact == _PMF:
                return size.pmf(k[rows])
            if fact:
                return size.variance
            return size.mean

        family, parameter, r, start, length, k = np.broadcast_arrays(*self._columns(), k)
        found = np.empty(k.shape)
        rows = family == TABLE
        found[rows] = describe_tables(start[rows], length[rows], k[rows], self._tables)[fact]
        for code, kind in FAMILIES.items():
            if (rows := family == code).any():
                arguments = [parameter[rows]]
                if code == NEGATIVE_BINOMIAL:
                    arguments = [r[rows], parameter[rows]]
                found[rows] = of(kind(*arguments), rows)
        for place, size in self._long_tailed:
            rows = (family == TABLE) & (start == place)
            found[rows] = of(size, rows)
        return found

    def _columns(self) -> tuple[Any, ...]:
        return self._family, self._parameter, self._r, self._start, self._length

    def _encode(self) -> Encoded:
        if self.shape:
            return Encoded._make([*self._columns(), self._tables])
        numbers = [each.item() for each in self._columns()]
        return Encoded._make([*numbers, self._tables])

    def _derivatives_shape(self) -> tuple[int, ...] | None:
        family = self._family.max(initial=TABLE)
        if family == CONSTANT or self._long_tailed or (self._family != family).any():
            return None
        if family == TABLE:
            largest = self._tables[self._start + self._length - 2].max(initial=0)
            return (max(self._width, int(largest) + 1),)
        if family == NEGATIVE_BINOMIAL:
            return (2,)
        return ()


@overload
def stack(sizes: Iterable[CompoundPoisson]) -> CompoundPoisson: ...
@overload
def stack(sizes: Iterable[SizeLike | ArrayLike | Mapping[int, float]]) -> Stack: ...
def stack(sizes: Iterable[object]) -> Stack | CompoundPoisson:
    """Sizes that differ by item, as an array that broadcasts like any other parameter.

    Memory goes with the number of sizes that have any weight.

    Parameters
    ----------
    sizes
        Any mix of families, SciPy distributions, and pmfs as `Empirical` takes them. For a period's
        demand they may instead all be `CompoundPoisson`.

    Returns
    -------
    Sizes with a new first axis, as from `numpy.stack`. They have a `shape`, and can be indexed.

    Examples
    --------
    >>> sizes = fi.sizes.stack([{1: 0.4, 6: 0.6}, fi.sizes.Geometric(0.5)])
    >>> sizes.mean
    array([4., 2.])
    >>> model = fi.LostSales(rate=2, size=sizes, lead_time=7, holding_cost=1, lost_sale_cost=20)
    >>> model.optimize().level
    array([78, 39])
    """
    if isinstance(sizes, Mapping) or not isinstance(sizes, Iterable):
        raise InputError("sizes", "must be a sequence of distributions", sizes)
    if (rows := _as_rows(sizes)) is not None:
        stacked = _of_rows(rows)
    else:
        given: list[Any] = list(sizes)
        if given and all(isinstance(each, CompoundPoisson) for each in given):
            return _of_compound(given)._labelled_like({"sizes": sizes})
        parts = [_as_size(each, place) for place, each in enumerate(given)]
        shapes = {shape_of(part) for part in parts}
        shape = broadcast_shape({f"sizes{each}": np.empty(each) for each in shapes})
        stacked = joined(parts, range(len(parts)), (len(parts), *shape))
    labelled: Any = sizes
    if len(getattr(sizes, "dims", ())) == 2:  # pmfs in xarray, whose last axis is used up
        labelled = labelled[:, 0]
    return stacked._labelled_like({"sizes": labelled})


def _as_rows(sizes: Any) -> NDArray[Any] | None:
    """Return an array with a pmf in each row, or None, so that going by rows finds the fault."""
    if getattr(sizes, "ndim", 0) != 2 or hasattr(sizes, "columns") or hasattr(sizes, "mask"):
        return None
    rows = np.asarray(sizes)
    if rows.dtype.kind in "fiu" and are_pmfs(rows):
        return rows
    return None


def _of_rows(rows: NDArray[Any]) -> Stack:
    tables, start, length = tables_of_rows(np.ascontiguousarray(rows, np.float64))
    zeros = np.zeros(len(rows))
    return Stack(np.full(len(rows), TABLE), zeros, zeros, start, length, tables, (), rows.shape[1])


def _of_compound(demands: list[CompoundPoisson]) -> CompoundPoisson:
    rates = np.broadcast_arrays(*(each.rate + 0 * each.size.mean for each in demands))
    orders = [joined([each.size], [...], rates[0].shape) for each in demands]
    return CompoundPoisson(np.stack(rates), stack(orders))


def from_size(size: SizeLike | CompoundPoisson) -> Sizes:
    """Turn a `size`, which is any of `fastinv.sizes`, into a kernel's `pmf`, from Python.

    A flat stack suits `_many`.

    >>> sizes = kernels.from_size(fi.sizes.stack([{1: 0.4, 6: 0.6}, fi.sizes.Geometric(0.5)]))
    >>> kernels.lost_sales_optimize_many(2.0, sizes, 7.0, 1.0, 20.0, False).level
    array([78, 39])
    >>> kernels.lost_sales_optimize(2.0, sizes[1], 7.0, 1.0, 20.0, False).level
    39
    """
    checked = DemandSpec("").check("size", size)
    if len(shape := shape_of_value(checked)) > 2:
        reason = "must be one distribution, a flat array of them, or a row of them for each network"
        raise InputError("size", reason, shape)
    rate = None
    if isinstance(checked, CompoundPoisson):
        rate = checked.rate
        if np.ndim(rate):
            rate = rate + np.zeros(shape)
        checked = checked.size
    family, parameter, r, start, length, tables = encode(checked)
    encoded = Encoded(family + 0, parameter + 0.0, r + 0.0, start + 0, length + 0, tables)
    counts = derivatives_shape(checked)
    derivatives = None  # a family with one parameter has no axis of them
    if counts != ():
        derivatives = sum(counts or ())
    return Sizes(Described(encoded, derivatives, rate))


def shape_of(size: Size) -> tuple[int, ...]:
    shapes = [each.shape for each in encode(size)[:3] if isinstance(each, np.ndarray)]
    if len(set(shapes)) > 1:
        return np.broadcast_shapes(*shapes)
    return next(iter(shapes), ())


def joined(parts: Sequence[Size], places: Iterable[Any], shape: tuple[int, ...]) -> Stack:
    """One stack of this `shape`, which has each part at its index in `places`."""
    family, start, length = (np.zeros(shape, np.int64) for _ in range(3))
    parameter, r = np.zeros(shape), np.zeros(shape)
    tables = [NO_TABLES]
    long_tailed = []
    end = len(NO_TABLES)
    for part, place in zip(parts, places, strict=True):
        own = encode(part)
        family[place], parameter[place], r[place], _, length[place] = own[:5]
        if own.tables is not NO_TABLES:
            start[place] = own.start + end
            if isinstance(part, LongTailed):
                long_tailed.append((end, part))
            else:
                within = getattr(part, "_long_tailed", ())
                long_tailed += [(end + first, size) for first, size in within]
            tables.append(own.tables)
            end += len(own.tables)
    width = max((getattr(part, "_width", 0) for part in parts), default=0)
    shared = (np.concatenate(tables), tuple(long_tailed), width)
    return Stack(family, parameter, r, start, length, *shared)


def _as_size(value: Any, place: int) -> Size:
    try:
        if hasattr(value, "__len__") and not isinstance(value, Size):
            return Empirical(value)
        return SizeSpec("").check("size", value)
    except InputError as error:
        raise InputError(error.parameter, error.reason, error.value, (place,)) from None


def shape_of_value(value: Any) -> tuple[int, ...]:
    """The shape by which any checked value broadcasts."""
    if type(value) in UNLABELLED:
        return ()
    if isinstance(value, CompoundPoisson):
        return np.broadcast_shapes(np.shape(value.rate), shape_of(value.size))
    if isinstance(value, Size):
        return shape_of(value)
    return np.shape(value)


def elements(batch: Batch, name: str, value: Any, positions: Ints) -> Any:
    """Return the part of a checked value that the items at some flat positions of a batch have."""
    index = batch.index(name, shape_of_value(value), positions)
    if not index:
        return value
    if isinstance(value, np.ndarray | Stack):
        return value[index]
    parts = (getattr(value, each.name) for each in fields(value))
    return type(value)(*(elements(batch, name, part, positions) for part in parts))
