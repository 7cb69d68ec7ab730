"""Turns the declaration of a kernel into its three forms.

A model declares `<model>_<verb>` by its signature and docstring alone. Numba matches keywords
against real parameters only, so each form's signature is generated, as `dataclass` generates that
of `__init__`. It does nothing but pass its arguments on to the form's body.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Concatenate, ParamSpec, TypeVar

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import MadeOnUse, inlined, kernel, renamed
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import Entry
from fastinv_kernels.core.growth import finishing
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.core.workspace import ROWS
from fastinv_kernels.forms import items, many_items, one_item
from fastinv_kernels.forms.plan import Plan

Parameters = ParamSpec("Parameters")
Outcome = TypeVar("Outcome", bound=tuple[Any, ...])

_WITHIN = """`{name}` without allocating. The arguments that follow `work`, and the result, are its.

`work` is a buffer from `workspace`. If it is too short, the status is `NO_SPACE`. An array in the
result is a view of `work`, and is good until its next use.
"""
_MANY = """`{name}` for many items: each argument is an array of one length, or one value for all.

`pmf` is a family with such parameters, one pmf, or a pmf in each row. Each field of the result is
an array. If the lengths differ, every status is `BAD_INPUT`.
"""
_MANY_WITH_MEMBERS = """`{name}` for many items, each of which is a row of the result's arrays.

An argument that has a value for each member broadcasts to [item, member]. Any other has a value for
each item, or one for all. If the shapes do not broadcast, every status is `BAD_INPUT`.
"""


def offered(
    entry: Entry[Any], outcome: type[Outcome]
) -> Callable[[Callable[Parameters, None]], Callable[Parameters, Outcome]]:
    """Turn a declaration into a kernel that calls `entry`, and returns an `outcome`."""

    def build(declaration: Callable[Parameters, None]) -> Callable[Parameters, Outcome]:
        plan = Plan(declaration, entry, outcome)
        about_many = _MANY
        if entry.ranks.has_members:
            about_many = _MANY_WITH_MEMBERS
        one = _form(plan, "", declaration.__doc__)
        within = _form(plan, "_in", _WITHIN.format(name=plan.name))
        many = _form(plan, "_many", about_many.format(name=plan.name))
        one.plan = plan
        one.twins = (within, many)
        return one

    return build


def twins(
    one: Callable[Parameters, Outcome],
) -> tuple[Callable[Concatenate[Floats, Parameters], Outcome], Callable[..., Outcome]]:
    """The forms `_in` and `_many` of a kernel that was `offered`."""
    return one.twins  # type: ignore[attr-defined]


@cache
def _bodies(plan: Plan) -> dict[str, Any]:
    """Make the body of each form, by the ending of its name."""
    solve_all = _solver(plan.entry.solve, plan.is_gradient)
    steps = (items.gatherer(plan), items.describer(plan), solve_all)
    one, within = one_item.bodies(plan, *steps)
    return {"": one, "_in": within, "_many": many_items.body(plan, *steps)}


@cache
def _solver(solve: Any, is_gradient: bool) -> Any:
    """Make the loop of `core.growth` that solves all groups, in a buffer that grows as it must."""

    def step(
        done: int, work: Floats, groups: Records, results: Records, tables: Floats, by_size: Floats
    ) -> tuple[int, int]:
        rows = reshaped(work, (ROWS, len(work) // ROWS))
        rest = (groups[done:], results[done:], tables, rows, MAX_LEVEL)
        if is_gradient:
            more, width = solve(*rest, by_size[done:])
        else:
            more, width = solve(*rest)
        return done + more, ROWS * (width + width // 2)

    return finishing(inlined(renamed(step, solve.__module__, f"{solve.__name__}_step")))


def _form(plan: Plan, ending: str, docstring: str | None) -> Any:
    """A kernel with the declared parameters, which calls `body(numbers, pmf, of, work)`."""
    parameters = list(plan.parameters)
    if ending == "_in":
        parameters.insert(0, "work")
    body = MadeOnUse(lambda: _bodies(plan)[ending])
    # What the signature lacks is found in the scope.
    scope: dict[str, Any] = {"body": body, "pmf": None, "of": None, "work": None}
    numbers = "".join(f"{name}, " for name in plan.numbers)
    exec(f"def form({', '.join(parameters)}): return body(({numbers}), pmf, of, work)", scope)

    form = renamed(scope["form"], plan.declaration.__module__, plan.name + ending)
    form.__doc__ = docstring
    form.__defaults__ = plan.declaration.__defaults__
    if not ending:
        form.__annotations__ = plan.declaration.__annotations__ | {"return": plan.outcome}
    return taking_floats(kernel(form))
