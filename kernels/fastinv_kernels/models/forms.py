"""The three forms in which compiled callers get a model's entry.

A model declares `<model>_<verb>` by its signature and docstring alone. Each argument goes into the
item's field of the same name, and `pmf` into its sizes. Numba matches keywords against real
parameters only, so the forms are written out from one template, as `dataclass` writes `__init__`.
"""

import inspect
from collections.abc import Callable
from typing import Any, Concatenate, NamedTuple, ParamSpec, Protocol

import numpy as np

from fastinv_kernels.compiler import intrinsics
from fastinv_kernels.compiler.jit import inlined, kernel
from fastinv_kernels.core import limits, workspace
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.entry import Entry, beside
from fastinv_kernels.demand import families

Parameters = ParamSpec("Parameters")

CHUNK = 2048  # items of `_many` at a time: their records stay in the second-level cache
FIRST_WIDTH = 264  # of the buffer: few enough floats for any thread's stack
_FAILED = {"f": "np.nan", "i": "-1", "b": "False"}

_TEMPLATE = """
def describe(item, index, sizes, {numbers}):
    {assignments}

def one({parameters}):
    sizes, work = {sizes}, on_stack(FLOAT, (ROWS, WIDTH))
    items, results = on_stack(ITEM, (1, 1)), on_stack(RECORD, (1, 1))
    result = results[0, 0]
    result.status = BAD_INPUT
    if is_one_item(lengths_of(sizes) + ({lengths})):
        describe(items[0, 0], 0, sizes, {numbers})
        while True:
            _, width = solve(items, results, sizes.tables, work, MAX_LEVEL)
            if width == 0:
                break
            work = np.empty((ROWS, width))
    return Outcome({fields})

def within(work, {parameters}):
    sizes, room = {sizes}, room_in(work)
    items, results = on_stack(ITEM, (1, 1)), on_stack(RECORD, (1, 1))
    result = results[0, 0]
    result.status = BAD_INPUT
    if is_one_item(lengths_of(sizes) + ({lengths})):
        describe(items[0, 0], 0, sizes, {numbers})
        solve(items, results, sizes.tables, rows_of(work, room), room)
    return Outcome({fields})

def many({parameters}):
    sizes, work = {sizes}, np.empty((ROWS, WIDTH))
    count, lengths_agree = common_length(lengths_of(sizes) + ({lengths}))
    outcome = Outcome({arrays})
    items, results = np.empty((CHUNK, 1), ITEM), np.empty((CHUNK, 1), RECORD)
    for start in range(0, count, CHUNK):
        done, stop = 0, min(CHUNK, count - start)
        for index in range(stop):
            results[index, 0].status = BAD_INPUT
            if lengths_agree:
                describe(items[index, 0], start + index, sizes, {numbers})
        while lengths_agree and done < stop:
            more, width = solve(items[done:stop], results[done:stop], sizes.tables, work, MAX_LEVEL)
            done, work = done + more, np.empty((ROWS, 2 * width)) if width else work
        for index in range(stop):
            result = results[index, 0]
            {places} = {fields}
    return outcome
"""
_WITHIN = """`{name}` without allocating. The arguments that follow `work`, and the result, are its.

`work` is a buffer from `workspace`. If it is too short, the status is `NO_SPACE`.
"""
_MANY = """`{name}` for many items: each argument is an array of one length, or one value for all.

`pmf` is a family with such parameters, one pmf, or a pmf in each row. Each field of the result is
an array. If the lengths differ, every status is `BAD_INPUT`.
"""


class Outcome(Protocol):
    """A named tuple with the fields of a model's result, and then `status`."""

    def __getattr__(self, name: str) -> Any: ...

    def __getitem__(self, index: int | slice) -> Any: ...


class Twins(NamedTuple):
    within: Callable[Concatenate[Floats, ...], Outcome]
    many: Callable[..., Outcome]


class Offer(NamedTuple):
    """What a kernel was made from, and the C library makes its functions from too."""

    declaration: Callable[..., None]
    entry: Entry[Any]
    fields: tuple[str, ...]  # of the outcome


def offered(
    entry: Entry[Any],
) -> Callable[[Callable[Parameters, None]], Callable[Parameters, Outcome]]:
    """Turn a declaration into a kernel that calls `entry`."""

    def build(declaration: Callable[Parameters, None]) -> Callable[Parameters, Outcome]:
        name = declaration.__name__
        outcome = beside(entry.result, "Outcome")
        scope = _scope(entry, outcome)
        exec(_source(entry, outcome, list(inspect.signature(declaration).parameters)), scope)

        def named(form: str, suffix: str, text: str | None) -> Any:
            function = scope[form]
            function.__name__ = function.__qualname__ = name + suffix
            function.__module__ = declaration.__module__
            function.__doc__ = text
            return function

        scope["describe"] = inlined(named("describe", "_item", None))
        scope["one"].__annotations__ = declaration.__annotations__ | {"return": outcome}
        one = kernel(named("one", "", declaration.__doc__))
        one.offer = Offer(declaration, entry, outcome._fields)
        one.twins = Twins(
            kernel(named("within", "_in", _WITHIN.format(name=name))),
            kernel(named("many", "_many", _MANY.format(name=name))),
        )
        return one

    return build


def twins(one: Any) -> Twins:
    """The forms `_in` and `_many` of a kernel that was `offered`."""
    return one.twins


def _source(entry: Entry[Any], outcome: Any, parameters: list[str]) -> str:
    numbers = [name for name in parameters if name != "pmf"]
    values = entry.blank | {name: f"value_at({name}, index)" for name in numbers}
    assignments = [f"item.{name} = {value}" for name, value in values.items()]
    kinds = {name: entry.record[name] for name in outcome._fields}
    fields = [
        f"{_FAILED[kind.kind]} if result.status else result.{name}" for name, kind in kinds.items()
    ]
    return _TEMPLATE.format(
        parameters=", ".join(parameters),
        numbers=", ".join(numbers),
        sizes="encoded(pmf)" if "pmf" in parameters else "Encoded(0, 0.0, 0.0, 0, 0, NO_TABLES)",
        assignments="; ".join(
            assignments + ["set_size(item, sizes, index)"] * ("pmf" in parameters)
        ),
        fields=", ".join([*fields[:-1], "result.status"]),
        lengths=", ".join(f"length_of({name})" for name in numbers),
        arrays=", ".join(f"np.empty(count, np.{kind.type.__name__})" for kind in kinds.values()),
        places=", ".join(f"outcome.{name}[start + index]" for name in kinds),
    )


def _scope(entry: Entry[Any], outcome: Any) -> dict[str, Any]:
    shared = vars(intrinsics) | vars(limits) | vars(workspace) | vars(families)
    own = {"solve": entry.solve, "ITEM": entry.item, "RECORD": entry.record, "Outcome": outcome}
    tools = {"FLOAT": np.dtype(float), "CHUNK": CHUNK, "WIDTH": FIRST_WIDTH, "__name__": __name__}
    return shared | own | tools
