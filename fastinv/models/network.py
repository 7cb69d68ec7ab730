"""What networks have in common: their locations lie along the last axis, and the others broadcast.

An argument that is a network's own has no axis of locations. An error's statuses have the shape of
the argument that it names.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastinv.core.checks import InputError, broadcast_shape, refused_by, refusing
from fastinv.core.refusals import LARGER_UNITS, Refusals
from fastinv.models.base import Model, about, without_none
from fastinv.simulation import networks
from fastinv.sizes.stacked import elements, shape_of_value
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.entry import Entry
from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_LEVEL, MAX_WORK, WORK_LIMIT

REFUSALS = {
    LEVEL_LIMIT: (
        "rate",
        f"is too high for these sizes and lead times, or the sizes' tail is too long: the demand "
        f"may pass {MAX_LEVEL:,} units. {LARGER_UNITS}",
    ),
    WORK_LIMIT: (
        "rate",
        f"is too high for these sizes and lead times: the network passes the limit of "
        f"{MAX_WORK:.0e} operations, or of memory. {LARGER_UNITS}",
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Network(Model):
    def _as_columns(self, values: Mapping[str, Any]) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for name, value in values.items():
            own = super()._as_columns({name: value})
            for field, column in own.items():
                if type(column) is np.ndarray and field != "tables":
                    if not self._about.is_by_location(name):
                        own[field] = column[..., None]
                    elif not column.shape[-1]:
                        raise InputError(name, "must have at least one location", column.shape)
            columns |= own
        return columns

    def _check_shapes(self, given: dict[str, Any]) -> None:
        shape_with_locations(self, given)

    def _run(
        self,
        entry: Entry[Any],
        columns: Mapping[str, Any],
        refusals: Refusals,
        derivatives: int = 0,
    ) -> Any:
        return super()._run(entry, columns, REFUSALS)

    def _simulated(self, **arguments: Any) -> Any:
        policy = {name: arguments.pop(name) for name in self._about.policy}
        columns = self._columns(policy | without_none(arguments))
        return self._costed(networks.simulate(self._about.verbs, columns))


def shape_with_locations(model: Model, given: Mapping[str, Any]) -> tuple[int, ...]:
    """That a network's fields and a method's arguments broadcast to."""
    shaped = {}
    for name, value in (vars(model) | dict(given)).items():
        if shape := shape_of_value(value):
            shape += () if about(model).is_by_location(name) else (1,)
            shaped[name] = np.empty(shape, [])
    return broadcast_shape(shaped) or (1,)


def networks_at(
    model: Model, values: Mapping[str, Any], shape: tuple[int, ...], positions: Ints
) -> dict[str, Any]:
    """Of values that broadcast to a `shape_with_locations`, those at some flat positions."""
    locations = positions[:, None] * shape[-1] + np.arange(shape[-1])
    return {
        name: elements(value, shape, locations)
        if about(model).is_by_location(name)
        else elements(value, shape[:-1], positions)
        for name, value in values.items()
    }


@contextmanager
def refusing_whole_networks(model: type[Model] | Model) -> Iterator[None]:
    """Give an error a status for each network, where it has one for each location."""
    try:
        yield
    except InputError as error:
        refused = refused_by(error)
        if refused and np.ndim(refused.statuses) and about(model).is_by_location(error.parameter):
            refusing(error, refused.statuses.max(axis=-1), refused.solved)
        raise
