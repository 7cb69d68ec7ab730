"""Makes the functions that turn a kernel's arguments into its entry's items."""

from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import read_only, reshaped, viewed
from fastinv_kernels.compiler.jit import inlined, inlined_allocating
from fastinv_kernels.compiler.tuples import mapped
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.axes import MATRIX
from fastinv_kernels.demand.families import Encoded, derivatives_of, encoded, period_demand
from fastinv_kernels.demand.sizes import SIZE_FIELDS
from fastinv_kernels.forms.arguments import append_matrices, place_among, place_in, put
from fastinv_kernels.forms.plan import Plan

_FLOAT = np.dtype(np.float64)
_NO_SIZES = Encoded(0, 0.0)


class Given(NamedTuple):
    """What a call says of its items."""

    arguments: tuple[Any, ...]  # a number or an array for each field of an item
    tables: Floats  # of the sizes
    derivatives: int  # that a gradient has by the sizes


def fields_given(plan: Plan) -> list[str]:
    """The field of the item that each of the `Given.arguments` goes into."""
    fields = [plan.parameters[name] for name in plan.numbers]
    if "pmf" in plan.parameters:
        fields += SIZE_FIELDS
    if plan.takes_period_demand:
        fields += ["rate", "single"]
    if plan.is_gradient:
        fields += ["of"]
    return fields + [name for name in plan.entry.blank if name not in fields]


def ranks_given(plan: Plan) -> tuple[int, ...]:
    """The rank of each of the `Given.arguments`."""
    return tuple(plan.entry.ranks[name] for name in fields_given(plan))


def gatherer(plan: Plan) -> Any:
    """Make `gather(numbers, pmf, of)`, which returns what is `Given`."""
    has_sizes = "pmf" in plan.parameters
    takes_period_demand = plan.takes_period_demand
    is_gradient = plan.is_gradient
    measures = plan.entry.measures
    count = len(plan.numbers) + has_sizes * len(SIZE_FIELDS) + 2 * takes_period_demand + is_gradient
    fixed = tuple(float(plan.entry.blank[name]) for name in fields_given(plan)[count:])

    def gather(numbers: tuple[Any, ...], pmf: Any, of: Any) -> Given:
        if takes_period_demand:
            sizes, rate, single = period_demand(pmf)
            of_demand = (rate, single)
            with_sizes = numbers + sizes[:-1] + of_demand
        elif has_sizes:
            sizes = encoded(pmf)
            with_sizes = numbers + sizes[:-1]
        else:
            sizes = _NO_SIZES
            with_sizes = numbers
        if is_gradient:
            arguments = (*with_sizes, place_among(measures, of), *fixed)
            return Given(arguments, sizes.tables, derivatives_of(pmf))
        return Given((*with_sizes, *fixed), sizes.tables, 0)

    return inlined_allocating(plan.named(gather, "gather"))


@inlined
def spare_floats(matrices: int, tables: Floats, items: int, members: int) -> int:
    """How many floats `describe` needs to spare, for a model with so many matrices."""
    if matrices == 0:
        return 0
    return len(tables) + matrices * items * members * members


def describer(plan: Plan) -> Any:
    """Make `describe(given, order, first, items, spare)`, which returns the items' tables.

    It fills the `items`, whose shape is [item, member], from the place `first` in the `order` on.
    """
    ranks = ranks_given(plan)
    has_matrices = MATRIX in ranks
    names = list(plan.entry.blank)
    places = tuple(map(names.index, fields_given(plan)))
    width = len(names)

    def describe(given: Given, order: Ints, first: int, items: Records, spare: Floats) -> Floats:
        count, members = items.shape
        fields = reshaped(viewed(items, _FLOAT), (count, members, width))
        for index in range(count):
            item = place_in(order, first + index)
            for member in range(members):
                mapped(put, (given.arguments, ranks, places), (fields[index, member], item, member))
        if has_matrices:
            append_matrices(given.arguments, ranks, places, first, fields, given.tables, spare)
            return read_only(reshaped(spare, spare.shape))
        return reshaped(given.tables, given.tables.shape)

    return inlined(plan.named(describe, "describe"))
