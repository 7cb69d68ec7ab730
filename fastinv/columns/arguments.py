"""A model's arguments as flat columns, which is how tables, flags and sweeps give them.

A number or a choice is one column. A size distribution named `size` is five: `size` (the family),
`size_parameter` or `size_mean`, `size_shape` and `size_pmf`. A period's `demand` is the same five
and `demand_rate`, which makes it the total of that many orders.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fastinv import sizes
from fastinv.columns.terms import SHARES
from fastinv.columns.weights import parse_weights
from fastinv.core.attempts import Attempt
from fastinv.core.checks import Choice, InputError, Missing, Number, require, reworded
from fastinv.models.base import (
    REQUIRED,
    TARGETS,
    Argument,
    Model,
    about,
    arguments_of,
    optional_costs,
    ranks_of,
)
from fastinv.models.verbs import attempt
from fastinv.simulation.lead_times import Observations
from fastinv.sizes.compound import DemandSpec
from fastinv.sizes.convert import SizeSpec
from fastinv.sizes.stacked import Stack, joined
from fastinv_kernels.core.axes import Ranks

FAMILIES: Mapping[str, Any] = {
    "constant": sizes.Constant,
    "geometric": sizes.Geometric,
    "logarithmic": sizes.Logarithmic,
    "shifted-poisson": sizes.ShiftedPoisson,
    "poisson": sizes.Poisson,
    "negative-binomial": sizes.NegativeBinomial,
    "empirical": sizes.Empirical,
}

_DISTRIBUTIONS = ("size", "demand")

# What a size or a kernel calls the parts of a distribution, and the columns they may come from.
_PARTS = {
    **dict.fromkeys(("parameter", "theta", "mu", "k"), ("parameter", "mean", "pmf")),
    "mean": ("mean", "parameter", "pmf"),
    **dict.fromkeys(("shape", "r"), ("shape",)),
    "pmf": ("pmf",),
    "rate": ("rate",),
}


@dataclass(frozen=True, slots=True)
class Text:
    """Several numbers in one cell, which stay text once `parse` has accepted them."""

    help: str
    parse: Callable[[str, Any], object]

    def check(self, name: str, value: Any) -> str:
        self.parse(name, value)
        return value


def flat_arguments(model: type[Model], *methods: str) -> dict[str, Argument]:
    """The columns for a model's constructor and then for `methods`, with specs and defaults.

    Each part of a distribution is optional by itself: `keywords` says what a family lacks.
    """
    flat: dict[str, Argument] = {}
    for method in ("__init__", *methods):
        for name, argument in arguments_of(model, method).items():
            if isinstance(argument.spec, Number | Choice):
                flat[name] = argument
            elif isinstance(argument.spec, Observations):
                flat[name] = Argument(Text(argument.spec.help, argument.spec.check), None)
            elif isinstance(argument.spec, SizeSpec | DemandSpec):
                flat |= _distribution_columns(name, argument.spec)
    return flat


def distributions_of(model: type[Model]) -> list[str]:
    """The names of the model's parameters that are distributions."""
    specs = {name: argument.spec for name, argument in arguments_of(model).items()}
    return [name for name, spec in specs.items() if isinstance(spec, SizeSpec | DemandSpec)]


def parts_of(name: str) -> list[str]:
    """The columns that give a distribution of sizes."""
    return list(_distribution_columns(name, SizeSpec("")))


def column_ranks(model: type[Model], columns: Collection[str]) -> Ranks:
    """The rank of each of these columns, which is that of the argument that it helps to give."""
    ranks = ranks_of(model)
    sources = {share: cost for cost, share in SHARES.items()}
    sources |= dict.fromkeys(("price", "time_unit"), "holding_cost")
    for name in distributions_of(model):
        sources |= dict.fromkeys([*parts_of(name), f"{name}_rate"], name)
    arguments: dict[str, str | None] = dict.fromkeys(columns)  # None for those of a table alone
    for column in columns:
        if (argument := sources.get(column, column)) in ranks:
            arguments[column] = argument
    return ranks.of_names(arguments)


def _distribution_columns(name: str, spec: SizeSpec | DemandSpec) -> dict[str, Argument]:
    specs: dict[str, Any] = {
        name: Choice(f"distribution of the {spec.help.removeprefix('the ')}", tuple(FAMILIES)),
        f"{name}_parameter": Number("its parameter: k, theta or mu"),
        f"{name}_mean": Number("its mean, in place of the parameter"),
        f"{name}_shape": Number("its shape r, if it is negative-binomial"),
        f"{name}_pmf": Text(
            "its sizes and their weights, if it is empirical: '1:5 6:3 12:2'", parse_weights
        ),
    }
    if isinstance(spec, DemandSpec):
        specs[f"{name}_rate"] = Number(
            "orders a period; the distribution is then that of one order"
        )
    return {column: Argument(each, None) for column, each in specs.items()}


def needed(model: type[Model], given: Mapping[str, Any], *methods: str) -> list[str]:
    """The arguments of the constructor and `methods` that must have a value.

    A search with a target needs no costs. Otherwise they are needed all, or none.
    """
    arguments = arguments_of(model)
    for method in methods:
        arguments |= arguments_of(model, method)
    costs = optional_costs(model)
    if "optimize" in methods:
        needs_costs = given.keys().isdisjoint(TARGETS)
    else:
        needs_costs = not given.keys().isdisjoint(costs)
    return [
        name
        for name, (_, default) in arguments.items()
        if default is REQUIRED or (needs_costs and name in costs)
    ]


def missing(model: type[Model], given: Mapping[str, Any], *methods: str) -> list[str]:
    """What is `needed` and has no column."""
    names = needed(model, given, *methods)
    return [name for name in names if name not in given and f"{name}_pmf" not in given]


def is_slow(model: type[Model], verb: str, methods: Collection[str | None]) -> bool:
    """Whether each item takes milliseconds or more, under any of these methods."""
    has_slow_method = "markov" in methods or "simulation" in methods
    return verb == "simulate" or has_slow_method or about(model).has_chains


def keywords(model: type[Model], method: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `method` ("__init__" for the constructor), from flat columns.

    A number may be an array that broadcasts, and a choice is one word. A pmf is text, or a
    stack. A distribution may also be given whole, under its own name. Other columns, and None, are
    passed over.
    """
    given = {name: value for name, value in values.items() if value is not None}
    found = {}
    for name, argument in arguments_of(model, method).items():
        is_distribution = isinstance(argument.spec, SizeSpec | DemandSpec)
        if is_distribution and (name in given or f"{name}_pmf" in given):
            found[name] = distribution(name, given)
            if isinstance(argument.spec, DemandSpec) and f"{name}_rate" in given:
                rate = Number("").check(f"{name}_rate", given[f"{name}_rate"])
                found[name] = sizes.CompoundPoisson(rate, found[name])
        elif name in given:
            found[name] = given[name]
        elif argument.default is REQUIRED:
            raise Missing(name, "is needed", None)
    return found


def build(model: type[Model], values: Mapping[str, Any]) -> Any:
    """A model from flat columns. An `InputError` names one of them."""
    try:
        return model(**keywords(model, "__init__", values))
    except InputError as error:
        raise for_column(error, model, values) from None


def call(model: type[Model], verb: str, values: Mapping[str, Any], keeps: bool) -> Attempt[Any]:
    """`build` a model and try one of its verbs. An error names a column here too."""
    built = build(model, values)
    try:
        found = attempt(built, verb, keywords(model, verb, values), keeps)
    except InputError as error:
        raise for_column(error, model, values) from None
    if found.error is not None:
        found.error = for_column(found.error, model, values)
    return found


def distribution(name: str, given: Mapping[str, Any]) -> Any:
    word = given.get(name, "empirical")
    if hasattr(word, "arg_true"):
        return _mixed_sizes(name, word, given)
    if not isinstance(word, str):
        return word
    family = FAMILIES[Choice("", tuple(FAMILIES)).check(name, word)]
    parameter, mean, shape, pmf = (f"{name}_{p}" for p in ("parameter", "mean", "shape", "pmf"))
    part = {sizes.Empirical: pmf, sizes.NegativeBinomial: shape}.get(family)
    if part and part not in given:
        raise Missing(part, f"is needed when {name} is {word}", None)
    if family is sizes.Empirical:
        if isinstance(given[pmf], Stack):
            return given[pmf]
        return parse_weights(pmf, given[pmf])
    shapes = []
    if family is sizes.NegativeBinomial:
        shapes = [given[shape]]
    if parameter not in given:
        if mean not in given:
            raise Missing(mean, f"or {parameter} is needed when {name} is {word}", None)
        return family.from_mean(given[mean], *shapes)
    size = family(*shapes, given[parameter])
    if mean in given:
        agree = np.isclose(size.mean, given[mean], rtol=1e-3)
        require(agree, mean, f"disagrees with {parameter}; give only one of them", given[mean])
    return size


def _mixed_sizes(name: str, words: Any, given: Mapping[str, Any]) -> Stack:
    """Return the stack that a polars Series of families and the columns of their parts give."""
    places = {word: (words == word).arg_true().to_numpy() for word in words.unique()}
    own = {key: column for key, column in given.items() if key.startswith(f"{name}_")}
    parts = [
        distribution(name, {key: column[rows] for key, column in own.items()} | {name: word})
        for word, rows in places.items()
    ]
    return joined(parts, places.values(), (len(words),))


def as_columns(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield a distribution as the flat columns that a table has for it, and the rest as it is."""
    if isinstance(value, sizes.CompoundPoisson):
        yield f"{name}_rate", value.rate
        value = value.size
    elif hasattr(value, "pmf") or (isinstance(value, Mapping) and name in _DISTRIBUTIONS):
        value = SizeSpec("").check(name, value)
    if not isinstance(value, sizes.Size):
        if value is not None:
            yield name, value
        return
    words = {family: word for word, family in FAMILIES.items()}
    if type(value) not in words:
        raise InputError(
            name, "must be one family or pmf, with a tail short enough to store", value
        )
    yield name, words[type(value)]
    if isinstance(value, sizes.Empirical):
        weights = enumerate(value.probabilities.tolist())
        yield f"{name}_pmf", " ".join(f"{size}:{weight!r}" for size, weight in weights if weight)
    else:
        for field in fields(value):
            part = "shape" if field.name == "r" else "parameter"
            yield f"{name}_{part}", getattr(value, field.name)


def for_column(error: InputError, model: type[Model], values: Mapping[str, Any]) -> InputError:
    """The same error, naming the column that the user gave where it named a part of a size."""
    if isinstance(error, Missing) or values.get(error.parameter) is not None:
        return error
    for name, argument in arguments_of(model).items():
        if isinstance(argument.spec, SizeSpec | DemandSpec):
            part = error.parameter.removeprefix(f"{name}_").removeprefix("size_")
            for rank, source in enumerate(_PARTS.get(part, ())):
                if values.get(f"{name}_{source}") is not None:
                    reason = error.reason
                    if rank > 0:  # the part was worked out from another column
                        reason = f"gives a {part} that {reason}"
                    return reworded(error, f"{name}_{source}", reason, error.value)
    return error
