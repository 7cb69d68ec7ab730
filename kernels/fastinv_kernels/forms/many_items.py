"""The body of the form `_many`, which solves its items a chunk at a time.

A *curve* is items that all have one demand. They make one group, and so share a recursion.
"""

from typing import Any

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import inlined, inlined_allocating
from fastinv_kernels.compiler.tuples import folded, mapped
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX, NO_AXES
from fastinv_kernels.core.limits import BAD_INPUT, OK
from fastinv_kernels.core.workspace import ROWS
from fastinv_kernels.demand.families import shaped_for
from fastinv_kernels.forms.arguments import ascending, extent_of, place_in, stays_the_same
from fastinv_kernels.forms.items import Given, fields_given, ranks_given, spare_floats
from fastinv_kernels.forms.outcomes import (
    blanks_of,
    builder,
    new_column,
    reader,
    store,
    store_slopes,
)
from fastinv_kernels.forms.plan import CHUNK, FIRST_WIDTH, Plan

_FIRST_LENGTH = 2 * ROWS * FIRST_WIDTH  # with room for searches in vector lanes


def body(plan: Plan, gather: Any, describe: Any, solve_all: Any) -> Any:
    """Make the body of `_many`."""
    item = plan.entry.item
    record = plan.entry.record
    has_members = plan.entry.ranks.has_members
    is_gradient = plan.is_gradient
    ranks = ranks_given(plan)
    matrices = ranks.count(MATRIX)
    longest_curve = plan.longest_curve
    own_blanks = blanks_of(plan, NO_AXES)
    member_blanks = blanks_of(plan, BY_MEMBER)
    read_own = reader(plan, NO_AXES)
    read_by_member = reader(plan, BY_MEMBER)
    find_curve = _curve_finder(plan)
    solve_chunk = _chunk_solver(plan, solve_all)
    build = builder(plan)

    def many(numbers: Any, pmf: Any, of: Any, _: None) -> Any:
        given = gather(numbers, pmf, of)
        count, members, agree, _broadcasts = extent_of(given.arguments, ranks, has_members)
        own = mapped(new_column, (own_blanks,), (count,))
        by_member = mapped(new_column, (member_blanks,), ((count, members),))
        statuses = np.empty(count, np.int64)
        all_slopes = np.empty((count, given.derivatives))

        is_curve, order = find_curve(given, agree and count > 1)
        longest = CHUNK // max(members, 1)
        if is_curve:
            longest = longest_curve
        chunk = max(min(count, longest), 1)
        items = np.empty((chunk, members), item)
        results = np.empty((chunk, members), record)
        slopes = np.empty((chunk, given.derivatives))
        spare = np.empty(spare_floats(matrices, given.tables, chunk, members))
        work = np.empty(_FIRST_LENGTH)

        for first in range(0, count, chunk):
            length = min(chunk, count - first)
            if agree:
                tables = describe(given, order, first, items[:length], spare)
                work = solve_chunk(items[:length], results[:length], tables, slopes, is_curve, work)
            for index in range(length):
                place = place_in(order, first + index)
                status = BAD_INPUT
                if agree:
                    status = results[index, 0].status
                statuses[place] = status
                mapped(store, (own, read_own(results[index, 0], status)), (place,))
                if has_members:
                    for member in range(members):
                        measures = read_by_member(results[index, member], status)
                        mapped(store, (by_member, measures), ((place, member),))
                if is_gradient:
                    store_slopes(slopes[index], status, all_slopes[place])

        if is_gradient:
            by_size = shaped_for(pmf, all_slopes)
        else:
            by_size = None
        return build((*own, *by_member, by_size, statuses))

    return inlined_allocating(plan.named(many, "many_items"))


def _curve_finder(plan: Plan) -> Any:
    fields = fields_given(plan)
    has_groups = plan.entry.shared > 0
    is_of_demand = tuple(name in plan.demand_fields for name in fields)
    by_level = plan.entry.by_level
    level = 0
    if by_level:
        level = fields.index("level")

    def find_curve(given: Given, are_several: bool) -> tuple[bool, Ints]:
        """Whether the items make a curve, and the order in which to take them."""
        is_curve = False
        if has_groups:
            is_curve = folded(stays_the_same, (given.arguments, is_of_demand), are_several)
        if by_level and is_curve:
            return True, ascending(given.arguments[level])
        return is_curve, np.empty(0, np.int64)

    return inlined_allocating(plan.named(find_curve, "curve"))


def _chunk_solver(plan: Plan, solve_all: Any) -> Any:
    def solve_chunk(
        items: Records,
        results: Records,
        tables: Floats,
        slopes: Floats,
        is_curve: bool,
        work: Floats,
    ) -> Floats:
        """Solve items as a curve if they are one and none is refused, and otherwise each alone.

        It returns the buffer, which may have grown.
        """
        while True:
            shape = items.shape
            if is_curve:
                shape = (1, len(items))
            by_size = reshaped(slopes, (*shape, slopes.shape[1]))
            groups = (reshaped(items, shape), reshaped(results, shape), tables, by_size)
            _, work = solve_all(0, work, groups)
            if not is_curve or _are_all_concluded(results):
                return work
            is_curve = False

    return inlined_allocating(plan.named(solve_chunk, "chunk"))


@inlined
def _are_all_concluded(results: Records) -> bool:
    """Whether no item of a curve was left unsolved, because another was refused."""
    index = 0
    while index < len(results) and results[index, 0].status >= OK:
        index += 1
    return index == len(results)
