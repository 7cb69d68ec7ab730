"""Sorts items by their likely length, fills the lanes, and hands back what they cannot finish.

The lanes take as long as their longest item, which is why like goes with like. A model gives three
functions, and two named tuples that hold floats for one item and vectors for eight.

| function | does |
| --- | --- |
| `describe(item, result, tables)` | gives the item's kind, its likely length and its *terms* |
| `solve(item, terms, tables, space)` | *finds* the answers of eight items of one kind, like `item` |
| `conclude(item, result, found)` | writes one item's result and status, unless it is in doubt |

Only items of one kind share the lanes. The kind `DECLINED` leaves an item as it is.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import helper, inlined, renamed
from fastinv_kernels.compiler.lane_tuples import count_of_fields, lane_of, rows_reader, write_row
from fastinv_kernels.compiler.simd import LANES, Vector, largest, load, minimum
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.limits import CHECKED
from fastinv_kernels.core.workspace import ROWS, width_for

DECLINED = -1
KINDS = 16
SHARING_PAYS = 8  # members of a group, from which one table for all beats a lane for each
LONGEST = 1600.0  # likely length of an item that needs rows
MARGIN = 4  # entries before the start of a row, which hold zeros where a sum may read them

_MOST_LEVELS = 2000.0  # in a row. So many fit the buffer that Python's calls start with
_SPARE = MARGIN + 2 * LANES + 1  # entries of a row beyond its limit: loops go in whole bursts
_WINDOW = 256  # items that are sorted together
_KEYS = 128  # for the lengths of one kind
_KEYS_A_DOUBLING = 8
_SHORT = 16.0  # a length below which items differ little


class Space(NamedTuple):
    """Where eight items work."""

    rows: Floats  # [row, index, lane]
    limit: Vector  # the highest index that an item's answer may depend on
    reach: int  # the highest of those


def side_by_side(terms: type, describe: Any, solve: Any, conclude: Any, row_count: int) -> Any:
    """Make `solve_all(items, results, tables, work, room)`, for the items that are `CHECKED`.

    It returns whether any of them are left, and the width of a buffer to start again in, or 0.
    The first member of a group is left `CHECKED` if any member is.
    """
    field_count = count_of_fields(terms)
    read_terms = rows_reader(terms)

    def solve_all(
        items: Records, results: Records, tables: Floats, work: Floats, room: int
    ) -> tuple[bool, int]:
        all_terms = on_stack(np.float64, (_WINDOW, field_count))
        lengths = on_stack(np.float64, (_WINDOW,))
        keys = on_stack(np.int16, (_WINDOW,))
        order = on_stack(np.int16, (_WINDOW,))
        places = on_stack(np.int64, (LANES,))
        for start in range(0, items.size, _WINDOW):
            count = min(_WINDOW, items.size - start)
            some = reshaped(reshaped(items, (items.size,))[start:], (count,))
            answers = reshaped(reshaped(results, (items.size,))[start:], (count,))
            longest = 0.0
            for place in range(count):
                keys[place] = DECLINED
                if answers[place].status > CHECKED:
                    continue
                kind, length, own_terms = describe(some[place], answers[place], tables)
                if kind != DECLINED and (row_count == 0 or length <= LONGEST):
                    write_row(all_terms, place, own_terms)
                    keys[place] = _key(kind, length)
                    lengths[place] = length
                    longest = max(length, longest)
            wanted = _width_for(row_count, longest)
            if work.shape[1] < wanted <= width_for(room):
                return True, wanted

            count = _sort(keys[:count], order)
            done = 0
            while done < count:
                filled = _fill_lanes(keys, order[done:count], places)
                space = _space_in(work, row_count, lengths, places)
                found = solve(some[places[0]], read_terms(all_terms, places), tables, space)
                for lane in range(filled):
                    place = np.uint64(places[lane])
                    conclude(some[place], answers[place], lane_of(found, lane))
                done += filled
        return _hand_back(results), 0

    return helper(renamed(solve_all, solve.__module__, f"{solve.__name__}_side_by_side"))


@inlined
def rough_log2(value: float) -> float:
    """A float's bits, as an integer, are nearly linear in its logarithm."""
    return np.float64(value).view(np.int64) * 2.0**-52 - 1023.0


@inlined
def likely_excess(demand: float, dispersion: float, risk: float) -> float:
    """About how far above its mean the demand is with the chance `risk`.

    The `dispersion` is its variance over its mean. The first term is that of a normal distribution,
    and the second that of a geometric tail.
    """
    tail = -rough_log2(risk) * dispersion
    return math.sqrt(demand * tail) + 0.5 * tail


@inlined
def _key(kind: int, length: float) -> int:
    """A number that rises with the kind, and within a kind with the length."""
    rank = _KEYS_A_DOUBLING * rough_log2(1.0 + length * (1.0 / _SHORT))
    if not 0.0 <= rank < _KEYS:
        rank = _KEYS - 1.0
    return kind * _KEYS + int(rank)


@helper
def _sort(keys: Any, order: Any) -> int:
    """Put the places that are not `DECLINED` in the order of their keys, and count them."""
    starts = on_stack(np.uint16, (KINDS * _KEYS + 1,))
    lowest = KINDS * _KEYS
    highest = 0
    for key in keys:
        if key != DECLINED:
            lowest = min(lowest, key)
            highest = max(highest, key)
    for key in range(lowest, highest + 2):
        starts[np.uint64(key)] = 0
    count = 0
    for key in keys:
        if key != DECLINED:
            starts[np.uint64(key + 1)] += 1
            count += 1
    for key in range(lowest, highest):
        starts[np.uint64(key + 1)] += starts[np.uint64(key)]
    for place in range(len(keys)):
        if keys[place] != DECLINED:
            order[starts[np.uint64(keys[place])]] = place
            starts[np.uint64(keys[place])] += 1
    return count


@inlined
def _fill_lanes(keys: Any, waiting: Any, places: Any) -> int:
    """Give the lanes the next items that are of one kind, and count them."""
    kind = keys[np.uint64(waiting[0])] // _KEYS
    filled = min(LANES, len(waiting))
    while keys[np.uint64(waiting[filled - 1])] // _KEYS != kind:
        filled -= 1
    for lane in range(LANES):
        places[lane] = waiting[np.uint64(min(lane, filled - 1))]  # an idle lane repeats the last
    return filled


@inlined
def _limit_for(length: float) -> float:
    return np.floor(min(2.0 * length + 32.0, _MOST_LEVELS))


@inlined
def _width_for(row_count: int, length: float) -> int:
    """The width of a buffer with room for the rows of such an item."""
    vectors = row_count * (int(_limit_for(length)) + _SPARE) + MARGIN + 1
    return vectors * LANES // ROWS + 1


@inlined
def _space_in(work: Floats, row_count: int, lengths: Floats, places: Any) -> Space:
    """Lay out rows in the buffer, as long as the lanes' items may need or else as long as fit."""
    limits = on_stack(np.float64, (LANES,))
    for lane in range(LANES):
        limits[lane] = _limit_for(lengths[np.uint64(places[lane])])
    fitting = (work.size // LANES - MARGIN - 1) // max(row_count, 1) - _SPARE
    limit = minimum(load(limits, 0), fitting)
    reach = int(largest(limit))
    unaligned = -(np.int64(work.ctypes.data) // work.itemsize) % LANES  # to a cache line
    floats = reshaped(work, (work.size,))[unaligned + MARGIN * LANES :]
    return Space(reshaped(floats, (row_count, reach + _SPARE, LANES)), limit, reach)


@inlined
def _hand_back(results: Records) -> bool:
    """Mark the groups of which a member is left. Returns whether there are any."""
    are_any_left = False
    for group in range(len(results)):
        for member in range(results.shape[1]):
            if results[group, member].status <= CHECKED:
                results[group, 0].status = results[group, member].status
                are_any_left = True
    return are_any_left
