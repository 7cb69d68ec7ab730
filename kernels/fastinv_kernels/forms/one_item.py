"""The bodies of the two forms for one item: the plain one, and `_in`.

Whatever has a length that is not known in advance lies in one array, `space`, in this order: a
gradient's derivatives by the sizes, the outcome's columns, the members' items and their results,
and the tables with any matrices. The plain form allocates it, and `_in` takes it from the buffer.
"""

from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped, viewed
from fastinv_kernels.compiler.jit import inlined, inlined_allocating
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX
from fastinv_kernels.core.limits import BAD_INPUT, NO_SPACE
from fastinv_kernels.core.workspace import ROWS, room_in, rows_of
from fastinv_kernels.forms.arguments import extent_of, flat_buffer
from fastinv_kernels.forms.items import Given, ranks_given, spare_floats
from fastinv_kernels.forms.outcomes import concluder
from fastinv_kernels.forms.plan import FIRST_WIDTH, Plan

_FLOAT = np.dtype(np.float64)
_INT = np.dtype(np.int64)
_FIRST_LENGTH = ROWS * FIRST_WIDTH


class Layout(NamedTuple):
    """Where the parts of `space` start, and where it ends."""

    is_one_item: bool  # whether the arguments describe just that
    members: int
    columns: int
    records: int
    spare: int
    end: int


def bodies(plan: Plan, gather: Any, describe: Any, solve_all: Any) -> tuple[Any, Any]:
    """Make the body of the plain form, and that of `_in`."""
    solve = plan.entry.solve
    has_members = plan.entry.ranks.has_members
    is_gradient = plan.is_gradient
    needs_space = has_members or is_gradient
    record_floats = _record_floats(plan)
    layout_of = _layout_finder(plan)
    records_in = _record_finder(plan)
    conclude = concluder(plan)

    def one(numbers: Any, pmf: Any, of: Any, work: None) -> Any:
        given = gather(numbers, pmf, of)
        layout = layout_of(given)
        if needs_space:
            space = np.empty(layout.end)
        else:
            space = on_stack(_FLOAT, (0,))
        stack = on_stack(_FLOAT, (record_floats,))
        items, results = records_in(stack, space[layout.records :], layout.members)
        slopes = space[: layout.columns]
        status = BAD_INPUT
        if layout.is_one_item:
            tables = describe(given, on_stack(_INT, (0,)), 0, items, space[layout.spare :])
            by_size = reshaped(slopes, (1, 1, len(slopes)))
            solve_all(0, on_stack(_FLOAT, (_FIRST_LENGTH,)), (items, results, tables, by_size))
            status = results[0, 0].status
        return conclude(results[0], status, slopes, space[layout.columns :], pmf)

    def within(numbers: Any, pmf: Any, of: Any, buffer: Floats) -> Any:
        work = flat_buffer(buffer)
        given = gather(numbers, pmf, of)
        layout = layout_of(given)
        space = work[: layout.end]
        stack = on_stack(_FLOAT, (record_floats,))
        items, results = records_in(stack, space[layout.records :], layout.members)
        slopes = space[: layout.columns]
        if has_members and len(space) < layout.end:
            return conclude(results[0, :0], NO_SPACE, slopes, space, pmf)
        status = BAD_INPUT
        if layout.is_one_item:
            tables = describe(given, on_stack(_INT, (0,)), 0, items, space[layout.spare :])
            room = room_in(work[layout.end :])
            call = (items, results, tables, rows_of(work[layout.end :], room), room)
            if is_gradient:
                _, width = solve(*call, reshaped(slopes, (1, 1, len(slopes))))
            else:
                _, width = solve(*call)
            status = results[0, 0].status
            if width:
                status = NO_SPACE
        return conclude(results[0], status, slopes, space[layout.columns :], pmf)

    return inlined_allocating(plan.named(one, "one")), inlined_allocating(
        plan.named(within, "within")
    )


def _record_floats(plan: Plan) -> int:
    """The floats that a member's item and result take together."""
    return (plan.entry.item.itemsize + plan.entry.record.itemsize) // _FLOAT.itemsize


def _layout_finder(plan: Plan) -> Any:
    has_members = plan.entry.ranks.has_members
    ranks = ranks_given(plan)
    matrices = ranks.count(MATRIX)
    column_count = len(plan.measures_of(BY_MEMBER))
    record_floats = _record_floats(plan)

    def layout_of(given: Given) -> Layout:
        items, members, agree, _ = extent_of(given.arguments, ranks, False)
        is_one_item = agree and items == 1
        columns = given.derivatives
        if not has_members:
            return Layout(is_one_item, 1, columns, columns, columns, columns)
        records = columns + members * column_count
        spare = records + members * record_floats
        end = spare + spare_floats(matrices, given.tables, 1, members)
        return Layout(is_one_item, members, columns, records, spare, end)

    return inlined(plan.named(layout_of, "layout"))


def _record_finder(plan: Plan) -> Any:
    has_members = plan.entry.ranks.has_members
    item = plan.entry.item
    record = plan.entry.record
    item_floats = item.itemsize // _FLOAT.itemsize

    def records_in(stack: Floats, space: Floats, members: int) -> tuple[Records, Records]:
        """The items and the results. Those of a single stock point are on the stack."""
        floats = stack
        if has_members:
            floats = space
        items = reshaped(viewed(floats, item), (1, members))
        results = reshaped(viewed(floats[members * item_floats :], record), (1, members))
        return items, results

    return inlined(plan.named(records_in, "records"))
