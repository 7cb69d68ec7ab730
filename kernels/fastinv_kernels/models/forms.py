"""The three forms in which compiled callers get a model's entry.

A model declares `<model>_<verb>` by its signature and docstring alone. Each argument goes into the
item's field of the same name, a target into `target`, and `pmf` into its sizes. Numba matches
keywords against real parameters only, so the forms are written out from one template, as
`dataclass` writes `__init__`. A network has one form, whose arrays have an entry a location.
"""

import inspect
from collections.abc import Callable
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np

from fastinv_kernels.compiler import intrinsics
from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.jit import inlined, kernel
from fastinv_kernels.core import form_steps, limits, workspace
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.entry import WIDEST_GROUP, Entry
from fastinv_kernels.demand import families

Parameters = ParamSpec("Parameters")
Outcome = TypeVar("Outcome", bound=tuple[Any, ...])

CHUNK = 2048  # items of `_many` at a time: their records stay in the second-level cache
FIRST_WIDTH = 264  # of the buffer: few enough floats for any thread's stack
FIELD_OF = {"fill_rate": "target", "ready_rate": "target"}
_FAILED = {"f": "np.nan", "i": "-1", "b": "False"}

# A line that ends in "# gradient" is only for those. A *curve* is items that share their demand.
_TEMPLATE = """
def describe(item, index, sizes, {numbers}):
    {assignments}

def one({parameters}):
    {unpacking}
    work = on_stack(FLOAT, (ROWS, WIDTH))
    items = on_stack(ITEM, (1, 1))
    results = on_stack(RECORD, (1, 1))
    by_size = np.empty((1, 1, derivatives_of(pmf)))  # gradient
    result = results[0, 0]
    result.status = BAD_INPUT
    if is_one_item({lengths}):
        describe(items[0, 0], 0, sizes, {numbers})
        while True:
            _, width = solve(items, results, sizes.tables, work, MAX_LEVEL{by_size})
            if width == 0:
                break
            work = np.empty((ROWS, width))
    slopes = shaped_for(pmf, blank_if_refused(result.status, by_size[0, 0]))  # gradient
    return Outcome({fields})

def within(work, {parameters}):
    {unpacking}
    kept = work[: derivatives_of(pmf)]  # gradient
    by_size = kept.reshape(1, 1, len(kept))  # gradient
    work = work[len(kept) :]  # gradient
    room = room_in(work)
    items = on_stack(ITEM, (1, 1))
    results = on_stack(RECORD, (1, 1))
    result = results[0, 0]
    result.status = BAD_INPUT
    if is_one_item({lengths}):
        describe(items[0, 0], 0, sizes, {numbers})
        solve(items, results, sizes.tables, rows_of(work, room), room{by_size})
    slopes = shaped_for(pmf, blank_if_refused(result.status, kept))  # gradient
    return Outcome({fields})

def solve_all(items, results, tables, work{by_size}):
    done = 0
    while done < len(items):
        more, width = solve(items[done:], results[done:], tables, work, MAX_LEVEL{rest_by_size})
        done += more
        if width:
            work = np.empty((ROWS, 2 * width))
    return work

def many({parameters}):
    {unpacking}
    count, lengths_agree = common_length({lengths})
    is_curve = lengths_agree and count > 1 and {shares_demand}
    order = ascending({sort_key}, is_curve)
    chunk = max(min(count, LONGEST_CURVE if is_curve else CHUNK), 1)
    work = np.empty((ROWS, 2 * WIDTH))
    items = np.empty(chunk, ITEM)
    results = np.empty(chunk, RECORD)
    derivatives = derivatives_of(pmf)  # gradient
    rows = np.empty((chunk, derivatives))  # gradient
    all_rows = np.empty((count, derivatives))  # gradient
    slopes = shaped_for(pmf, all_rows)  # gradient
    outcome = Outcome({arrays})
    for start in range(0, count, chunk):
        stop = min(chunk, count - start)
        for index in range(stop):
            results[index].status = BAD_INPUT
            if lengths_agree:
                describe(items[index], place_in(order, start + index), sizes, {numbers})
        members = stop if is_curve else 1
        while lengths_agree:
            shape = (stop // members, members)
            by_size = reshaped(rows, (*shape, derivatives))  # gradient
            groups = reshaped(items, shape)
            work = solve_all(groups, reshaped(results, shape), sizes.tables, work{by_size})
            if members == 1 or are_all_concluded(results[:stop]):
                break
            members = 1
        for index in range(stop):
            result = results[index]
            place = place_in(order, start + index)
            {copying}
            copy(blank_if_refused(result.status, rows[index]), all_rows[place])  # gradient
    return outcome

def network({parameters}):
    {unpacking}
    count, lengths_agree = common_length({lengths})
    items = np.empty((1, max(count, 1)), ITEM)
    results = np.empty(items.shape, RECORD)
    for index in range(items.shape[1]):
        results[0, index].status = BAD_INPUT
    if lengths_agree and count > 0 and {is_one_network}:
        for index in range(count):
            describe(items[0, index], index, sizes, {numbers})
        solve_all(items, results, sizes.tables, np.empty((ROWS, 4 * WIDTH)))
    outcome = Outcome({arrays})
    for place in range(count):
        result = results[0, place]
        {copying}
    result = results[0, 0]
    return Outcome({network_fields})
"""
_WITHIN = """`{name}` without allocating. The arguments that follow `work`, and the result, are its.

`work` is a buffer from `workspace`. If it is too short, the status is `NO_SPACE`.
"""
_MANY = """`{name}` for many items: each argument is an array of one length, or one value for all.

`pmf` is a family with such parameters, one pmf, or a pmf in each row. Each field of the result is
an array. If the lengths differ, every status is `BAD_INPUT`.
"""


class Offer(NamedTuple):
    """What a kernel was made from, and the C library makes its functions from too."""

    declaration: Callable[..., None]
    entry: Entry[Any]
    fields: tuple[str, ...]  # of the outcome, as far as the entry's record has them


def offered(
    entry: Entry[Any], outcome: type[Outcome]
) -> Callable[[Callable[Parameters, None]], Callable[Parameters, Outcome]]:
    """Turn a declaration into a kernel that calls `entry`."""

    def build(declaration: Callable[Parameters, None]) -> Callable[Parameters, Outcome]:
        name = declaration.__name__
        fields: tuple[str, ...] = outcome._fields  # type: ignore[attr-defined]
        scope = _scope(entry, outcome)
        exec(_source(entry, fields, list(inspect.signature(declaration).parameters)), scope)

        def named(form: str, suffix: str, text: str | None) -> Any:
            function = scope[form]
            function.__name__ = function.__qualname__ = name + suffix
            function.__module__ = declaration.__module__
            function.__doc__ = text
            return function

        def public(form: str, suffix: str, text: str | None) -> Any:
            scope[form].__defaults__ = declaration.__defaults__
            return taking_floats(kernel(named(form, suffix, text)))

        scope["describe"] = inlined(named("describe", "_item", None))
        scope["solve_all"] = kernel(named("solve_all", "_all", None))
        form = "network" if entry.of_network else "one"
        scope[form].__annotations__ = declaration.__annotations__ | {"return": outcome}
        one = public(form, "", declaration.__doc__)
        one.offer = Offer(declaration, entry, tuple(n for n in fields if n != entry.by_size))
        if entry.of_network:
            return one
        one.twins = (
            public("within", "_in", _WITHIN.format(name=name)),
            public("many", "_many", _MANY.format(name=name)),
        )
        return one

    return build


def twins(
    one: Callable[Parameters, Outcome],
) -> tuple[Callable[Concatenate[Floats, Parameters], Outcome], Callable[..., Outcome]]:
    """The forms `_in` and `_many` of a kernel that was `offered`."""
    return one.twins  # type: ignore[attr-defined]


def longest_curve(entry: Entry[Any]) -> int:
    """The most items that `_many` makes one group of."""
    return CHUNK if entry.searches else WIDEST_GROUP


def takes_period_demand(entry: Entry[Any]) -> bool:
    return entry.fixed.get("periodic") == 1.0


def _source(entry: Entry[Any], fields: tuple[str, ...], parameters: list[str]) -> str:
    numbers = [name for name in parameters if name not in ("pmf", "of")]
    values = dict(entry.blank)
    unpacking = ["sizes = encoded(pmf)"]
    if "pmf" not in parameters:
        unpacking = ["sizes = Encoded(0, 0.0, 0.0, 0, 0, NO_TABLES)"]
    if takes_period_demand(entry):
        unpacking = ["sizes, rate, single = period_demand(pmf)"]
        numbers += ["rate", "single"]
    if entry.measures:
        unpacking.append("measure = place_among(MEASURES, of)")
        numbers.append("measure")
    field_of = FIELD_OF | {"measure": "of"}
    values |= {field_of.get(name, name): f"value_at({name}, index)" for name in numbers}
    assignments = [f"item.{name} = {value}" for name, value in values.items()]
    if "pmf" in parameters:
        assignments.append("set_size(item, sizes, index)")

    shared = list(entry.blank)[: entry.shared]
    demand = [f"sizes.{name}" for name in ("family", "parameter", "shape", "start")]
    demand += [name for name in numbers if name in shared]
    shares_demand = " and ".join(f"is_constant({name})" for name in demand)

    kinds = {name: entry.record[name] for name in fields if name != entry.by_size}
    found = {n: f"{_FAILED[k.kind]} if result.status else result.{n}" for n, k in kinds.items()}
    found["status"] = "result.status"
    arrays = {name: f"np.empty(count, np.{kind.type.__name__})" for name, kind in kinds.items()}
    whole = [f"length_of({name})" for name in numbers if name in entry.of_network]
    of_sizes = "lengths_of(sizes) + " if "pmf" in entry.of_network else ""
    own = {name: found[name] for name in (*entry.of_network, "status") if name in found}
    lines = _TEMPLATE.splitlines()
    template = "\n".join(each for each in lines if entry.by_size or "# gradient" not in each)
    return template.format(
        parameters=", ".join(parameters),
        numbers=", ".join(numbers),
        unpacking="; ".join(unpacking),
        assignments="; ".join(assignments),
        lengths=f"lengths_of(sizes) + ({', '.join(f'length_of({name})' for name in numbers)})",
        shares_demand=shares_demand if shared else "False",
        is_one_network=f"is_one_item({of_sizes}({', '.join([*whole, '-1', '-1'])}))",
        network_fields=", ".join(own.get(name, f"outcome.{name}") for name in fields),
        sort_key="level" if entry.by_level else "0.0",
        by_size=", by_size" if entry.by_size else "",
        rest_by_size=", by_size[done:]" if entry.by_size else "",
        fields=", ".join(found.get(name, "slopes") for name in fields),
        arrays=", ".join(arrays.get(name, "slopes") for name in fields),
        copying="; ".join(f"outcome.{name}[place] = {value}" for name, value in found.items()),
    )


def _scope(entry: Entry[Any], outcome: Any) -> dict[str, Any]:
    shared = vars(intrinsics) | vars(limits) | vars(workspace) | vars(families) | vars(form_steps)
    own = {"solve": entry.solve, "ITEM": entry.item, "RECORD": entry.record, "Outcome": outcome}
    own |= {"MEASURES": entry.measures, "LONGEST_CURVE": longest_curve(entry)}
    tools = {"FLOAT": np.dtype(float), "CHUNK": CHUNK, "WIDTH": FIRST_WIDTH, "__name__": __name__}
    return shared | own | tools
