"""What `optimize`, `evaluate` and `simulate` do about items that cannot be solved."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial, wraps
from typing import Any, Concatenate, Literal, ParamSpec, Protocol, TypeVar, overload

import numpy as np

from fastinv.core.checks import InputError, Number, advise, refused_by
from fastinv.core.keeping import BLANKS, keep_going
from fastinv.core.labels import agreeing_axes
from fastinv.models.base import Model, about, common_shape, costed, spec_of, without_none
from fastinv.models.network import networks_at, refusing_whole_networks, shape_with_locations
from fastinv.sizes.stacked import elements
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
    [Callable[Concatenate[Any, Parameters], Solved_co]], Verb[Parameters, Solved_co, Kept_co]
]:
    """Give a method's keyword `errors` its meaning. The method itself always raises.

    With "keep", the result has the type `kept`.
    """
    return partial(_with_errors, kept)


def _with_errors(kept: type, method: Callable[..., Any]) -> Any:
    signature = inspect.signature(method)

    def named(model: Model, policy: tuple[Any, ...], keywords: dict[str, Any]) -> dict[str, Any]:
        _, *given = signature.bind(model, *policy, **keywords).arguments.items()
        return without_none(dict(given))

    @wraps(method)
    def solve(model: Model, /, *policy: Any, errors: str = "raise", **keywords: Any) -> Any:
        if errors != "raise":
            spec_of(model, "errors").check("errors", errors)
            return costed(model, kept(**_keeping(method, model, named(model, policy, keywords))))
        try:
            return method(model, *policy, **keywords)
        except InputError as error:
            _count_items(error, model, named(model, policy, keywords))
            raise

    summary, _, rest = inspect.cleandoc(method.__doc__ or "").partition("\n\n")
    solve.__doc__ = f"{summary}\n\n{_DOCUMENTED}\n\n{rest}"
    return solve


def blanks_of(model: type[Model] | Model, verb: str) -> dict[str, Any]:
    """Each field of a verb's result, with its value where an item is not solved."""
    verbs = about(model).verbs
    names = verbs.simulation._fields if verb == "simulate" else verbs.evaluate.fields
    kinds = verbs.evaluate.record
    return {name: BLANKS[kinds[name.removesuffix("_error")].kind] for name in names}


def _as_numbers(model: Model, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that broadcast. The others are checked, as no item is to blame for them."""
    agreeing_axes({"model": model, **given})
    numbers = {}
    for name, value in given.items():
        spec = spec_of(model, name)
        if isinstance(spec, Number):
            numbers[name] = spec.as_numbers(name, value)
        else:
            spec.check(name, value)
    return numbers


def _count_items(error: InputError, model: Model, given: dict[str, Any]) -> None:
    refused = refused_by(error)
    if refused is None or not error.index:
        return
    with suppress(ValueError):  # the call has another fault too, which keeping would not get past
        numbers = _as_numbers(model, given)
        if about(model).is_network:
            advise(error, 'With errors="keep", the other networks are solved')
            return
        statuses = np.broadcast_to(refused.statuses, common_shape(vars(model) | numbers))
        least = "At least " if (statuses < OK).any() else ""
        count = f"{least}{np.count_nonzero(statuses > OK):,} of {statuses.size:,} items"
        advise(error, f'{count} cannot be solved; errors="keep" gives the rest')


def _keeping(method: Callable[..., Any], model: Model, given: dict[str, Any]) -> dict[str, Any]:
    numbers = _as_numbers(model, given)
    blanks = blanks_of(model, method.__name__)
    if about(model).is_network:
        *others, locations = whole_shape = shape_with_locations(model, numbers)
        shape = tuple(others)
        for name in filter(about(model).is_by_location, blanks):
            blanks[name] = np.full(locations, blanks[name])
    else:
        shape = common_shape(vars(model) | numbers)

    def at(values: dict[str, Any], positions: Ints) -> dict[str, Any]:
        if about(model).is_network:
            return networks_at(model, values, whole_shape, positions)
        return {name: elements(each, shape, positions) for name, each in values.items()}

    def solve(positions: Ints | None) -> Any:
        with refusing_whole_networks(model):
            if positions is None:
                return method(model, **given | numbers)
            chosen = type(model)(**at(vars(model), positions))
            return method(chosen, **given | at(numbers, positions))

    found = keep_going(solve, shape, blanks)
    for name, each in found.items():
        if each is not None and not each.ndim:
            found[name] = each.item()
    return found
