"""The base of models and sizes: immutable values that are checked as they are built."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np

from fastinv.core.checks import Spec
from fastinv.core.compiling import announce
from fastinv.core.labels import UNLABELLED, agreeing_axes
from fastinv_kernels.compiler import cache
from fastinv_kernels.core.axes import Ranks

cache.on_miss.append(announce)  # here, as every model and every size loads this module


@dataclass(frozen=True, eq=False)
class Checked:
    """An immutable value whose fields are checked against `_specs` as it is built."""

    __slots__ = ("__dict__", "__weakref__", "_labelled_axes")  # so `vars` gives the fields alone
    _specs: ClassVar[Mapping[str, Spec]]
    _ranks: ClassVar[Ranks] = Ranks({})  # of the fields, if some have axes of their own
    _optional: ClassVar[tuple[str, ...]] = ()  # fields that may be None

    def __post_init__(self) -> None:
        values, specs = self.__dict__, self._specs
        given = None if UNLABELLED.issuperset(map(type, values.values())) else values.copy()
        for name, value in values.items():
            if value is not None or name not in self._optional:
                values[name] = specs[name].check(name, value)
        if given:  # a SciPy distribution shows its labels only once it has been converted
            self._labelled_like(given | {n: v for n, v in values.items() if isinstance(v, Checked)})

    def _labelled_like(self, values: Mapping[str, Any]) -> Self:
        object.__setattr__(self, "_labelled_axes", agreeing_axes(values, self._ranks))
        return self

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            if isinstance(value, np.ndarray):
                value = np.asarray(value)  # joblib hands over memory maps
                value.flags.writeable = False  # pickling forgets this
            self.__dict__[name] = value

    def _identity(self) -> tuple[object, ...]:
        values = (getattr(self, field.name) for field in fields(self) if field.compare)
        return tuple((v.shape, v.tobytes()) if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())
