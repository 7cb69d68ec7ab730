"""A sweep of a network. A point is a whole network, and a location's result is a list.

A number holds for all locations. Text such as "2 1 0.5" has a number for each.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fastinv.columns.arguments import Text
from fastinv.core.checks import InputError, Number
from fastinv.models.base import Argument, Model, about
from fastinv.models.network import refusing_whole_networks
from fastinv.sweeping.models import ModelQuestion


@dataclass(frozen=True)
class _ByLocation:
    spec: Number

    def __call__(self, name: str, text: Any) -> Any:
        try:
            numbers = [float(each) for each in text.split()]
        except (AttributeError, ValueError):
            raise InputError(name, "must be a number a location, like '2 1 0.5'", text) from None
        return self.spec.check(name, numbers)


def with_lists(
    model: type[Model], known: Mapping[str, Argument], given: dict[str, Any], schema: Any
) -> dict[str, Argument]:
    """Where values differ by location, their argument becomes text; and so do those `given`."""
    found = dict(known)
    for name, argument in known.items():
        if not (about(model).is_by_location(name) and isinstance(argument.spec, Number)):
            continue
        value: Any = given.get(name)
        if isinstance(value, list | tuple | np.ndarray) and any(map(np.ndim, value)):
            given[name] = value = [" ".join(map(str, np.ravel(each))) for each in value]
        texts = value.split(",") if isinstance(value, str) else np.ravel(value).tolist()
        is_text = any(isinstance(each, str) and len(each.split()) > 1 for each in texts)
        if is_text or (name not in given and schema.get(name) == pl.String):
            found[name] = argument._replace(spec=Text("", _ByLocation(argument.spec)))
    return found


@dataclass(frozen=True)
class NetworkQuestion(ModelQuestion):
    def with_costs(self, values: dict[str, Any]) -> dict[str, Any]:
        """And with an axis of locations."""
        shaped = dict(values)
        for name, value in values.items():
            spec = self.arguments[name].spec
            if isinstance(value, str) and isinstance(getattr(spec, "parse", None), _ByLocation):
                shaped[name] = spec.parse(name, value)  # type: ignore[attr-defined]
            elif about(self.model).is_by_location(name) and len(getattr(value, "shape", ())):
                shaped[name] = value[..., None]
        return super().with_costs(shaped)

    def solve(self, box: Any, call: Any, blanks: Mapping[str, Any]) -> dict[str, Any]:
        lists = list(filter(about(self.model).is_by_location, blanks))

        def call_with_lists(values: dict[str, Any]) -> Any:
            with refusing_whole_networks(self.model):
                result = call(values)
            if not lists:
                return result
            return result._replace(**{name: _cells(getattr(result, name)) for name in lists})

        found = super().solve(box, call_with_lists, dict(blanks) | dict.fromkeys(lists))
        for name in lists:
            kind = pl.Int64 if isinstance(blanks[name], int) else pl.Float64
            found[name] = pl.Series(name, found[name].tolist(), pl.List(kind))
        return found

    def _given_policy(self) -> set[str]:
        return {name for name in super()._given_policy() if name != "level"}


def _cells(field: Any) -> Any:
    """Each network's entries as one object."""
    rows = field.reshape(-1, field.shape[-1]).tolist()
    return np.fromiter(rows, object, len(rows)).reshape(field.shape[:-1])
