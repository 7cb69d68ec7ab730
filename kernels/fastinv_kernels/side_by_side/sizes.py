"""The sizes of the lanes' orders, given that an order is not empty: g(k) = P(X = k | X > 0).

A family's probabilities come from the ratio of neighbours, as in `demand.sizes`, in all lanes at
once. They end where they fall below `RARE`. A table is written into its own lane.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.compiler.lane_tuples import count_of_fields, lane_of, rows_reader, write_row
from fastinv_kernels.compiler.simd import (
    LANES,
    Vector,
    any_less,
    fma,
    if_less,
    lane,
    largest,
    maximum,
    minimum,
    splat,
)
from fastinv_kernels.compiler.vector_rows import put
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.limits import ROUNDING
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    LOGARITHMIC,
    NEGATIVE_BINOMIAL,
    POISSON,
    SHIFTED_POISSON,
    TABLE,
    Size,
    bulk_end,
    size_of,
    table_entry,
)
from fastinv_kernels.side_by_side.engine import Space
from fastinv_kernels.side_by_side.sums import FEWEST_TAPS, LAGS, list_lags

SIZES = LAGS + 1  # the row of g

RARE = 1e-19
_MOST_MEAN = 500.0  # of a family, whose first probability is then far from underflow
_ROUNDINGS_A_SIZE = 5.0  # in the ratio of neighbours, and in a sum that takes the size in


class SizeTerms(NamedTuple):
    """An item's `SIZE_FIELDS`, and the units in the pack by which its sizes are counted."""

    family: Vector
    size_parameter: Vector
    size_shape: Vector
    table_start: Vector
    table_length: Vector
    pack: Vector


class Tail(NamedTuple):
    """The sizes above a lane's last."""

    probability: Vector  # Σ g(k)
    units: Vector  # Σ k·g(k)
    error: Vector  # a bound on that of Σ (k − j)·g(k), for any j from 0 to the last size
    probability_error: Vector


class Sizes(NamedTuple):
    """What goes with the row `SIZES`."""

    share: Vector  # P(X > 0)
    empty: Vector  # P(X = 0)
    mean: Vector  # of g
    count: Vector  # of a table's sizes. A family has 0
    tail: Tail
    last: int  # the row ends here, with 0 in the next entry


class _Start(NamedTuple):
    """One lane's sizes. A family has g(k + 1) = g(k)·(u + v·(k − 1))/(k + `is_later`)."""

    share: Vector
    empty: Vector
    mean: Vector
    count: Vector
    largest: Vector  # of a table's sizes
    first: Vector  # a family's g(1)
    u: Vector
    v: Vector
    is_later: Vector


_START_FIELDS = count_of_fields(_Start)
_TAIL_FIELDS = count_of_fields(Tail)
_read_starts = rows_reader(_Start)
_read_tails = rows_reader(Tail)


@inlined
def size_terms(item: Record, size: Size) -> SizeTerms:
    return SizeTerms(
        item.family,
        item.size_parameter,
        item.size_shape,
        item.table_start,
        item.table_length,
        1.0 * size.unit,
    )


@inlined
def no_sizes() -> Sizes:
    """What stands in for sizes that a model does not tabulate."""
    zero = splat(0.0)
    return Sizes(zero, zero, zero, zero, Tail(zero, zero, zero, zero), 0)


@inlined
def can_tabulate(size: Size) -> bool:
    """Whether the lanes can tabulate these sizes."""
    if size.family == TABLE:
        return size.parameter == 0.0  # it leaves out no tail
    return size.family == CONSTANT or size.mean <= _MOST_MEAN


@inlined
def likely_taps(size: Size) -> float:
    """About how many sizes count."""
    if size.family == CONSTANT:
        return 1.0
    if size.family == TABLE:
        return len(size.table) / size.stride
    return bulk_end(size)


@inlined
def roundings(count: Vector, orders: Vector, level: Vector) -> Vector:
    """A bound on the roundings in a weight up to `level`, of which `orders` orders make the most.

    A weight is a sum over sequences of orders. Each order brings the roundings of its own
    probability and of one sum.
    """
    by_orders = (orders + 1.0) * (count + _ROUNDINGS_A_SIZE)
    return if_less(0.0, count, by_orders, _ROUNDINGS_A_SIZE * level)


@inlined
def _start_of_table(size: Size, pack: float) -> _Start:
    """A table has no `first` size, so `_fill_families` leaves zeros in its lane."""
    some = units = empty = count = 0.0
    for index in range(0, len(size.table), size.stride):
        k, weight = table_entry(size.table, size.stride, index)
        if k == 0:
            empty = weight
        elif weight > 0.0:
            some += weight
            units += k * weight
            count += 1.0
    share = some / size.total
    mean = units / some / pack
    return _Start(share, empty / size.total, mean, count, size.largest / pack, 0.0, 0.0, 0.0, 0.0)


@inlined
def _start_of(size: Size, pack: float) -> _Start:
    parameter = size.parameter
    if size.family == TABLE:
        return _start_of_table(size, pack)
    if size.family == CONSTANT:
        return _Start(1.0, 0.0, parameter / pack, 1.0, parameter / pack, 0.0, 0.0, 0.0, 0.0)
    share = 1.0
    empty = is_later = 0.0
    u = v = parameter
    if size.family == LOGARITHMIC:
        first = size.mean * (1.0 - parameter)
        is_later = 1.0
    elif size.family == POISSON:
        share = -math.expm1(-parameter)
        empty = math.exp(-parameter)
        first = parameter * empty / share
        v = 0.0
        is_later = 1.0
    elif size.family == SHIFTED_POISSON:
        first = math.exp(-parameter)
        v = 0.0
    elif size.family == NEGATIVE_BINOMIAL:
        first = math.exp(size.shape * math.log1p(-parameter))
        u = size.shape * parameter
    else:
        first = 1.0 - parameter
    return _Start(share, empty, size.mean / share, 0.0, 0.0, first, u, v, is_later)


@inlined
def _fill_families(start: _Start, space: Space) -> tuple[int, Tail]:
    """Write the row, with zeros for tables. Returns its last size, and what the families leave."""
    longest_table = max(largest(minimum(start.largest, space.limit)), 1.0 * FEWEST_TAPS)
    probability = start.first
    left = splat(1.0)
    units_left = start.mean
    own_last = splat(0.0)
    per_size = 1.0
    last = 0
    while last < longest_table or any_less(0.0, probability):
        last += 1
        size = 1.0 * last
        put(space.rows, SIZES, last, probability)
        left = left - probability
        units_left = fma(-size, probability, units_left)
        own_last = own_last + if_less(0.0, probability, 1.0, 0.0)
        per_next = 1.0 / (size + 1.0)
        ratio = fma(start.v, size - 1.0, start.u) * if_less(0.0, start.is_later, per_next, per_size)
        probability = probability * if_less(size, space.limit, ratio, 0.0)
        probability = if_less(probability, if_less(size, start.mean, 0.0, RARE), 0.0, probability)
        per_size = per_next

    # The ratio of neighbours tends to v, so a geometric series bounds the sizes that are too rare.
    ratio = maximum(fma(start.v, own_last, start.u) / (own_last + 1.0), start.v)
    tail_length = 1.0 / (1.0 - minimum(ratio, 1.0))
    bound = if_less(0.0, start.u, RARE * tail_length * (own_last + tail_length), 0.0)
    rounding = 2.0 * _ROUNDINGS_A_SIZE * ROUNDING * start.mean * (own_last + start.mean)
    too_rare = Tail(splat(0.0), splat(0.0), bound, bound)
    by_subtraction = Tail(left, units_left, rounding, rounding / space.limit)
    return last, if_less(own_last, space.limit, too_rare, by_subtraction)


@inlined
def _fill_table(size: Size, pack: float, share: float, limit: float, column: Floats) -> Tail:
    """Write a table, or a constant, into one lane of the row."""
    if size.family == CONSTANT:
        k = size.parameter / pack
        if k > limit:
            return Tail(1.0, k, 0.0, 0.0)
        column[np.uint64(k)] = 1.0
        return Tail(0.0, 0.0, 0.0, 0.0)
    beyond = beyond_units = 0.0
    for index in range(0, len(size.table), size.stride):
        units, weight = table_entry(size.table, size.stride, index)
        k = units / pack
        probability = weight / (size.total * share)
        if k > limit:
            beyond += probability
            beyond_units += k * probability
        elif weight > 0.0:
            column[np.uint64(k)] = probability
    return Tail(beyond, beyond_units, 0.0, 0.0)


@inlined
def _stored_lanes(space: Space, numbers: Any) -> None:
    """Give each lane the number of the one that is stored for it."""
    for number in range(LANES):
        numbers[number] = number * (space.rows.shape[2] > 1)


@deferred
def _fill_tables(terms: SizeTerms, share: Vector, tables: Floats, space: Space) -> Tail:
    """Write the tables and the constants into their lanes."""
    tails = on_stack(np.float64, (LANES, _TAIL_FIELDS))
    numbers = on_stack(np.int64, (LANES,))
    _stored_lanes(space, numbers)
    for number in range(space.rows.shape[2]):
        own = lane_of(terms, number)
        size = size_of(own, tables)
        tail = Tail(0.0, 0.0, 0.0, 0.0)
        if size.family in (TABLE, CONSTANT):
            limit = lane(space.limit, number)
            column = space.rows[SIZES, :, number]
            tail = _fill_table(size, own.pack, lane(share, number), limit, column)
        write_row(tails, number, tail)
    return _read_tails(tails, numbers)


@deferred
def tabulate(terms: SizeTerms, tables: Floats, space: Space) -> Sizes:
    """Fill the row `SIZES` from size 1 up to each lane's limit, and list its lags."""
    starts = on_stack(np.float64, (LANES, _START_FIELDS))
    numbers = on_stack(np.int64, (LANES,))
    _stored_lanes(space, numbers)
    for number in range(space.rows.shape[2]):
        own = lane_of(terms, number)
        write_row(starts, number, _start_of(size_of(own, tables), own.pack))
    start = _read_starts(starts, numbers)
    last, tail = _fill_families(start, space)

    if any_less(0.0, start.count):
        tables_tail = _fill_tables(terms, start.share, tables, space)
        tail = if_less(0.0, start.count, tables_tail, tail)
    put(space.rows, SIZES, last + 1, splat(0.0))
    list_lags(space.rows, SIZES, last)
    return Sizes(start.share, start.empty, start.mean, start.count, tail, last)
