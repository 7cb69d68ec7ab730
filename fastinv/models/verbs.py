"""What `optimize`, `evaluate` and `simulate` do about items that cannot be solved."""

import inspect
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial, wraps
from typing import Any, Concatenate, Literal, ParamSpec, Protocol, TypeVar, get_args, overload

import numpy as np

from fastinv.core.attempts import Attempt, Task, attempt_of
from fastinv.core.checks import InputError, Number, advise
from fastinv.core.keeping import keep_going
from fastinv.core.labels import agreeing_axes
from fastinv.models.base import (
    Model,
    about,
    batch_of,
    costed,
    has_members,
    optional_costs,
    ranks_of,
    spec_of,
    values_at,
    without_none,
)
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.limits import OK

Parameters = ParamSpec("Parameters")
Solved_co = TypeVar("Solved_co", covariant=True)
Kept_co = TypeVar("Kept_co", covariant=True)

_DOCUMENTED = """\
With `errors="keep"`, an item that cannot be solved raises nothing. The result then has a `status`,
as a kernel's has, and NaN, −1 or False wherever that is not 0."""


class Verb(Protocol[Parameters, Solved_co, Kept_co]):
    """A model's method, as type checkers see it."""

    @overload
    def __call__(self, *policy: Any, errors: Literal["keep"], **keywords: Any) -> Kept_co: ...

    @overload
    def __call__(self, *policy: Parameters.args, **keywords: Parameters.kwargs) -> Solved_co: ...


def verb(
    kept: type[Kept_co],
) -> Callable[
    [Callable[Concatenate[Any, Parameters], Task[Solved_co]]], Verb[Parameters, Solved_co, Kept_co]
]:
    """Make a public method of one that checks its arguments, and returns a `Task`.

    This does the task, and gives the keyword `errors` its meaning. With "keep", the result has the
    type `kept`.
    """
    return partial(_with_errors, kept)


def _with_errors(kept: type, method: Callable[..., Task[Any]]) -> Any:
    signature = inspect.signature(method)

    def named(model: Model, policy: tuple[Any, ...], keywords: dict[str, Any]) -> dict[str, Any]:
        _, *given = signature.bind(model, *policy, **keywords).arguments.items()
        return without_none(dict(given))

    @wraps(method)
    def solve(model: Model, /, *policy: Any, errors: str = "raise", **keywords: Any) -> Any:
        if errors != "raise":
            spec_of(model, "errors").check("errors", errors)
            return _keeping(kept, method.__name__, model, named(model, policy, keywords))
        try:
            task = method(model, *policy, **keywords)
        except InputError as error:
            found = attempt_of(error, ranks_of(model))
        else:
            found = task(False)
        if found.error is not None and found.error.index:
            _advise_keeping(found, model, named(model, policy, keywords))
        return costed(model, found.or_raise())

    summary, _, rest = inspect.cleandoc(method.__doc__ or "").partition("\n\n")
    solve.__doc__ = f"{summary}\n\n{_DOCUMENTED}\n\n{rest}"
    result = _result_of(signature.return_annotation)
    solve.__annotations__ = method.__annotations__ | {"return": result}
    solve.__signature__ = signature.replace(return_annotation=result)  # type: ignore[attr-defined]
    return solve


def _result_of(task: Any) -> Any:
    """Return the X of the annotation `Task[X]`."""
    _, attempt = get_args(task)
    return get_args(attempt)[0]


def _task_of(model: Model, verb: str, arguments: Mapping[str, Any]) -> Task[Any]:
    """Check a verb's arguments, and return its work undone."""
    task: Task[Any] = getattr(type(model), verb).__wrapped__(model, **arguments)
    return task


def attempt(model: Model, verb: str, arguments: Mapping[str, Any], keeps: bool) -> Attempt[Any]:
    """Try a verb once. Only an error of the whole call is raised."""
    try:
        task = _task_of(model, verb, arguments)
    except InputError as error:
        return attempt_of(error, ranks_of(model))
    found: Attempt[Any] = task(keeps)
    if found.result is not None:
        found.result = costed(model, found.result)
    return found


def suits(model: Model, arguments: Mapping[str, Any]) -> bool:
    """Return whether `optimize` has the method among its arguments for these items."""
    try:
        _task_of(model, "optimize", arguments)
    except InputError as error:
        return error.parameter != "method"
    return True


def blanks_of(
    model: type[Model], verb: str, given: Collection[str] | None = None
) -> dict[str, Any]:
    """Each field of a verb's result, with its value where an item is not solved.

    There is no cost if the names that are `given` lack one of the optional costs.
    """
    verbs = about(model).verbs
    names = verbs.evaluate.fields
    if verb == "simulate":
        names = verbs.simulation._fields
    if given is not None and not all(cost in given for cost in optional_costs(model)):
        names = tuple(name for name in names if name not in ("cost", "cost_error"))
    return {name: verbs.evaluate.blanks[name] for name in names}


def _as_numbers(model: Model, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that broadcast. The others are checked, as no item is to blame for them."""
    agreeing_axes({"model": model, **given}, ranks_of(model))
    numbers = {}
    for name, value in given.items():
        spec = spec_of(model, name)
        if isinstance(spec, Number):
            numbers[name] = spec.as_numbers(name, value)
        else:
            spec.check(name, value)
    return numbers


def _advise_keeping(failed: Attempt[Any], model: Model, given: dict[str, Any]) -> None:
    """Add to the error how many items are refused, and how to get the others."""
    assert failed.error is not None
    with suppress(ValueError):  # the call has another fault too, which keeping would not get past
        batch = batch_of(model, _as_numbers(model, given))
        if not batch.shape:
            return
        statuses = np.broadcast_to(failed.statuses, batch.shape)
        count = f"{np.count_nonzero(statuses > OK):,} of {batch.count:,}"
        if (statuses < OK).any():
            count = f"At least {count}"
        items = "items"
        if has_members(model):
            items = f"{about(model).members.whole}s"
        advise(failed.error, f'{count} {items} cannot be solved; errors="keep" gives the rest')


def _keeping(kept: type, verb: str, model: Model, given: dict[str, Any]) -> Any:
    numbers = _as_numbers(model, given)
    batch = batch_of(model, numbers)

    def attempt_at(positions: Ints | None) -> Attempt[Any]:
        if positions is None:
            return attempt(model, verb, given | numbers, keeps=True)
        chosen = type(model)(**values_at(batch, vars(model), positions))
        return attempt(chosen, verb, given | values_at(batch, numbers, positions), keeps=True)

    results = batch.of_results(about(model).verbs.evaluate)
    fields = keep_going(attempt_at, results, blanks_of(type(model), verb))
    return costed(model, results.result(kept, fields))
