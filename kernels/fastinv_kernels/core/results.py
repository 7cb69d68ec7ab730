"""A result is declared once, as a named tuple. Its record and its relatives follow from that."""

import math
import sys
from collections import namedtuple
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Ints

# A field is a number for one instance, and an array for many. A type checker cannot know which,
# and would refuse both `cost[3]` and `float(cost)` of a union.
if TYPE_CHECKING:
    Real: TypeAlias = Any
    Whole: TypeAlias = Any
    Flag: TypeAlias = Any
    BySize: TypeAlias = Any
else:
    Real = float | Floats
    Whole = int | Ints
    Flag = bool | NDArray[np.bool_]
    BySize = Real | None  # derivatives by the sizes, which are too many for a record

Result = TypeVar("Result", bound=tuple[Any, ...])

BLANKS = {"f": math.nan, "i": -1, "b": False}  # for an item that is refused, by the kind of number

_STORED_AS: dict[Any, type] = {Real: np.float64, Whole: np.int64, Flag: np.bool_}
_PRINTED_WHOLE = 20  # values in an array


def record_of(*results: type[tuple[Any, ...]]) -> np.dtype[np.void]:
    """A record with the fields of these named tuples, and a status."""
    kinds = {name: kind for result in results for name, kind in result.__annotations__.items()}
    fields = [(name, _STORED_AS[kind]) for name, kind in kinds.items() if kind is not BySize]
    return np.dtype([*fields, ("status", np.int64)], align=True)


def printed_briefly(result: type[Result]) -> type[Result]:
    """Make a named tuple print only the ends of its long arrays."""
    whole = result.__repr__

    def brief(self: Result) -> str:
        with np.printoptions(threshold=_PRINTED_WHOLE, edgeitems=2, linewidth=200):
            return whole(self)

    result.__repr__ = brief  # type: ignore[method-assign, assignment]
    return result


def model_result(not_offered: str = "") -> Callable[[type[Result]], type[Result]]:
    """Declare `<Model>Result`, and in `derived` the named tuples that follow from its fields.

    | name | fields |
    | --- | --- |
    | `<Model>Outcome`, for compiled callers | all but `not_offered`, and `status` |
    | `<Model>Simulation` | the policy, and then each measure beside its error |
    | `<Model>Kept`, `<Model>KeptSimulation` | those of a result or a simulation, and `status` |
    """

    def declare(result: type[Result]) -> type[Result]:
        fields = list(result.__annotations__)
        policy = fields[: fields.index("cost")]
        measures = [name for name in fields[len(policy) :] if name not in ("exact", "cost_error")]
        estimates = [name + ending for name in measures for ending in ("", "_error")]
        _derive(result, "Outcome", [*(name for name in fields if name != not_offered), "status"])
        _derive(result, "Simulation", policy + estimates)
        _derive(result, "KeptSimulation", [*policy, *estimates, "status"])
        if not_offered:
            _derive(result, "Kept", [*fields, "status"])
        return printed_briefly(result)

    return declare


def gradient_result(result: type[Result]) -> type[Result]:
    """Declare `<Model>Gradient`, and in `derived` its `Outcome` for compiled callers."""
    _derive(result, "Outcome", [*result.__annotations__, "status"])
    return printed_briefly(result)


def _derive(result: type, kind: str, fields: list[str]) -> None:
    name = result.__name__.removesuffix("Result") + kind
    made = printed_briefly(namedtuple(name, fields, module=result.__module__))
    setattr(derived, name, made)
    setattr(sys.modules[result.__module__], name, made)  # where pickle looks for it


def beside(result: type, kind: str) -> Any:
    """One of a result's `derived` named tuples."""
    return getattr(derived, result.__name__.removesuffix("Result") + kind)
