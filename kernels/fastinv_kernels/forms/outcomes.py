"""Turns an entry's results into a kernel's outcome. An array of the outcome is a *column*."""

from typing import Any

import numpy as np

from fastinv_kernels.compiler.jit import inlined, inlined_allocating
from fastinv_kernels.compiler.tuples import fields_reader, mapped, tuple_builder
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.axes import BY_MEMBER, NO_AXES
from fastinv_kernels.core.limits import OK
from fastinv_kernels.demand.families import shaped_for
from fastinv_kernels.forms.plan import Plan


def blanks_of(plan: Plan, rank: int) -> tuple[Any, ...]:
    """What a refused item gets for each measure of this rank. That gives its type too."""
    return tuple(plan.entry.blanks[name] for name in plan.measures_of(rank))


def reader(plan: Plan, rank: int) -> Any:
    """Make `read(result, status)`, which returns a member's measures of this rank, or blanks."""
    blanks = blanks_of(plan, rank)
    read_fields = fields_reader(plan.measures_of(rank))

    def read(result: Record, status: int) -> tuple[Any, ...]:
        if status == OK:
            return read_fields(result)
        return blanks

    return inlined(plan.named(read, f"read_{rank}"))


def builder(plan: Plan) -> Any:
    """Make `build((*own, *by_member, by_size, status))`, which returns the outcome."""
    names = [*plan.measures_of(NO_AXES), *plan.measures_of(BY_MEMBER)]
    return tuple_builder(plan.outcome, [*names, str(plan.entry.by_size), "status"])


def concluder(plan: Plan) -> Any:
    """Make `conclude(results, status, slopes, space, pmf)`, which returns one item's outcome.

    `results` are those of its members, and its columns go into `space`.
    """
    has_members = plan.entry.ranks.has_members
    is_gradient = plan.is_gradient
    read_own = reader(plan, NO_AXES)
    read_by_member = reader(plan, BY_MEMBER)
    blanks = blanks_of(plan, BY_MEMBER)
    rows = tuple(range(len(blanks)))
    build = builder(plan)

    def conclude(results: Records, status: int, slopes: Floats, space: Floats, pmf: Any) -> Any:
        columns = mapped(_column_in, (blanks, rows), (space, len(results)))
        if has_members:
            for member in range(len(results)):
                mapped(store, (columns, read_by_member(results[member], status)), (member,))
        if is_gradient:
            store_slopes(slopes, status, slopes)
            by_size = shaped_for(pmf, slopes)
        else:
            by_size = None
        return build((*read_own(results[0], status), *columns, by_size, status))

    return inlined_allocating(plan.named(conclude, "conclude"))


@inlined_allocating
def new_column(blank: Any, shape: Any) -> Any:
    return np.empty(shape, type(blank))


@inlined_allocating
def _column_in(blank: Any, row: int, space: Floats, length: int) -> Any:
    """A column that lies in one of the rows, of this length, into which `space` is cut."""
    floats = space[row * length : (row + 1) * length]
    return floats.view(type(blank))[:length]


@inlined
def store(column: Any, value: Any, place: Any) -> None:
    column[place] = value


@inlined
def store_slopes(slopes: Floats, status: int, out: Floats) -> None:
    """Copy a gradient's derivatives by the sizes, or blanks."""
    for index in range(len(slopes)):
        if status == OK:
            out[index] = slopes[index]
        else:
            out[index] = np.nan
