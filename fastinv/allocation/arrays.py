"""`allocate` on a model whose parameters are arrays."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.allocation.assortment import (
    SALES_VALUE,
    SPECS,
    Assortment,
    Constraint,
    constraint_name,
    limits_of,
)
from fastinv.allocation.results import Allocation, Labels
from fastinv.allocation.solve import solve
from fastinv.core.checks import InputError, Missing, broadcast_shape, index_of
from fastinv.core.labels import agreeing_axes
from fastinv.models.base import Model, columns_of, optional_costs, without_none
from fastinv_kernels.core.arrays import Ints


def allocate_arrays(model: Model, given: Mapping[str, Any], with_curve: bool) -> Allocation:
    """`given` has all of `SPECS` and `group`, with None for what the caller left out."""
    name = constraint_name(given["budget"], given["fill_rate"])
    if given["price"] is None:
        raise Missing("price", "is needed: the money that one unit of each item takes", None)
    by_item = without_none({key: given[key] for key in given if key not in ("budget", "fill_rate")})
    agreeing_axes({"model": model, **by_item})
    weight = given["weight"]
    if isinstance(weight, str):
        if weight != SALES_VALUE:
            raise InputError("weight", f"must be {SALES_VALUE!r}, or a number an item", weight)
        del by_item["weight"]
    values = {
        key: np.asarray(value) if key == "group" else SPECS[key].check(key, value)
        for key, value in by_item.items()
    }
    columns = columns_of(model)
    varying = [key for key in columns if key != "tables" and np.ndim(columns[key])]
    own_shape = np.broadcast_shapes(*(columns[key].shape for key in varying))
    shape = broadcast_shape({"model": np.broadcast_to(0, own_shape), **values})
    if not math.prod(shape):
        raise ValueError("there are no items to allocate to")

    def flat(value: Any) -> Any:
        return np.broadcast_to(value, shape).flatten()

    values = {key: flat(value) for key, value in values.items()}
    labels, group = _groups(values["group"]) if "group" in values else (None, flat(0))
    items = Assortment(
        type(model),
        columns | {key: flat(columns[key]) for key in varying},
        _has_costs(model),
        values["price"],
        values.get("min_fill_rate", flat(0.0)),
        values.get("weight", weight),
        group,
        labels,
    )
    constraint = Constraint(name, limits_of(name, given[name], labels))
    try:
        found = solve(items, constraint, with_curve, values.get("present_level"))
    except InputError as error:
        index = index_of(error.index[0], shape) if error.index else ()
        raise InputError(error.parameter, error.reason, error.value, index) from None
    measures = type(found.measures)._make(_shaped(each, shape) for each in found.measures)
    return found._replace(level=measures.level, measures=measures)


def _has_costs(model: Model) -> bool:
    costs = optional_costs(type(model))
    lacking = [name for name in costs if getattr(model, name) is None]
    if 0 < len(lacking) < len(costs):
        raise Missing(lacking[0], "is needed beside the other cost; or give neither", None)
    return not lacking


def _groups(labels: Labels) -> tuple[Labels, Ints]:
    is_blank = (labels != labels) | (labels == np.array(None))
    if is_blank.any():
        place = int(np.argmax(is_blank))
        raise InputError("group", "must not be blank", labels[place], (place,))
    try:
        return np.unique(labels, return_inverse=True)
    except TypeError:
        raise InputError("group", "must be all text or all numbers", labels[:5].tolist()) from None


def _shaped(field: Any, shape: tuple[int, ...]) -> Any:
    if field is None:
        return None
    return field.reshape(shape) if shape else field.item()
