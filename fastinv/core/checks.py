"""What a parameter may be, and the error that says why a value is not that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastinv.core.messages import option
from fastinv_kernels.core.limits import LARGEST

# Inside the package, a checked value: a Python number, or a read-only array.
Numbers: TypeAlias = Any
# A field that is given as an array-like and read back as `Numbers`. mypy allows it only one type.
if TYPE_CHECKING:
    Parameter: TypeAlias = Numbers
else:
    Parameter = ArrayLike


class InputError(ValueError):
    """A bad value, or an item past a limit.

    It keeps its arguments `parameter`, `reason`, `value` and `index` as attributes.

    Attributes
    ----------
    parameter, reason, value
        What is wrong.
    index
        Where it is in the arrays of the call, or () if there are none.

    Examples
    --------
    >>> try:
    ...     fi.sizes.Geometric([0.5, 2])
    ... except fi.InputError as error:
    ...     error.parameter, error.index
    ('theta', (1,))
    """

    def __init__(
        self, parameter: str, reason: str, value: object, index: tuple[int, ...] = ()
    ) -> None:
        super().__init__(parameter, reason, value, index)
        self.parameter = parameter
        self.reason = reason
        self.index = index
        if isinstance(value, np.generic):
            value = value.item()
        self.value = value
        self._fails: Numbers = None
        self._member = ""
        self._advice = ""

    def __str__(self) -> str:
        place = ""
        if len(self.index) == 1:
            place = f" at index {self.index[0]}"
        elif self.index:
            place = f" at index {self.index}"
        return (
            f"{self.parameter} {self.reason}; got {self.value!r}{place}{self._member}{self._advice}"
        )


def _of_values(error: InputError, fails: Numbers) -> InputError:
    error._fails = fails
    return error


def failing_values(error: InputError) -> Numbers:
    """Which values of its parameter fail the check that raised an error, as a bool or an array.

    It is None for an error of the whole call, such as an unknown method.
    """
    return error._fails


def reworded(error: InputError, parameter: str, reason: str, value: object) -> InputError:
    """An error about the same values."""
    return _of_values(InputError(parameter, reason, value, error.index), error._fails)


def name_member(error: InputError, noun: str) -> None:
    """Say that the last number of the error's index, if any, counts members, such as classes."""
    if error.index:
        error._member = f" ({noun} {error.index[-1]}, counting from 0)"


def advise(error: InputError, advice: str) -> None:
    error._advice = f". {advice}"


class Missing(InputError):
    """A value that is needed and was not given."""

    def __str__(self) -> str:
        return f"{self.parameter} {self.reason}"


def spelled(error: InputError) -> str:
    """The message, with its parameter named as the caller would have given it."""
    name = error.parameter
    rest = str(error).removeprefix(name).removesuffix(error._advice)
    is_keyword = name.isidentifier() and name.islower()
    if is_keyword:
        return option(name) + rest
    return name + rest


def index_of(position: int, shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(int(axis) for axis in np.unravel_index(position, shape))


def require(holds: Any, parameter: str, reason: str, value: Numbers) -> None:
    """Raise for the first element of `value` where `holds`, a bool or an array of them, fails."""
    if holds is True or np.asarray(holds).all():  # `np.all` takes twice as long
        return
    holds, value = np.broadcast_arrays(holds, value)
    index = index_of(int(np.argmin(holds)), holds.shape)
    error = InputError(parameter, reason, value[index], index)
    raise _of_values(error, np.logical_not(holds))


class Spec(Protocol):
    """One parameter's meaning and allowed values."""

    @property
    def help(self) -> str: ...

    def check(self, name: str, value: Any) -> Any:
        """Return `value` in its standard form, or raise an `InputError`."""


@dataclass(frozen=True, slots=True)
class Number:
    """A finite number from `least` to `most`, or an array of them."""

    help: str
    least: float = 0.0
    most: float = LARGEST
    exclude_least: bool = False
    exclude_most: bool = False
    whole: bool = False
    is_share: bool = False  # which people often think of as a percentage

    def check(self, name: str, value: Any) -> Numbers:
        if type(value) in (float, int):
            if self.least < value < self.most:  # the usual cases, quickly
                if not self.whole:
                    return float(value)
                if type(value) is int:
                    return value
        else:
            value = _as_array(name, value)
            if value.ndim:
                return self._check_array(name, value)
            value = value.item()
        if not self.allows(value):
            raise _of_values(InputError(name, self.objection(value), value), True)
        return int(value) if self.whole else float(value)

    def as_numbers(self, name: str, value: Any) -> Numbers:
        """A number or an array, whose values are yet to be checked."""
        return _as_array(name, value)[()]

    def check_single(self, name: str, value: Any) -> Any:
        if isinstance(checked := self.check(name, value), np.ndarray):
            raise InputError(name, "must be a single number", value)
        return checked

    def _check_array(self, name: str, values: NDArray[Any]) -> NDArray[Any]:
        allowed = self.allows(values)
        if not allowed.all():
            index = index_of(int(allowed.argmin()), values.shape)
            error = InputError(name, self.objection(values[index]), values[index], index)
            raise _of_values(error, ~allowed)
        copy = values.astype(np.int64 if self.whole else np.float64, order="C")
        copy.flags.writeable = False
        return copy

    def allows(self, value: Numbers) -> Any:
        """Whether a number, or each in an array, is allowed."""
        if self.exclude_least:
            above = value > self.least
        else:
            above = value >= self.least
        if self.exclude_most:
            below = value < self.most
        else:
            below = value <= self.most
        if not self.whole or getattr(value, "dtype", None) == np.int64:
            return above & below
        if isinstance(value, np.ndarray):
            return above & below & (np.floor(value) == value)
        return above and below and value == int(value)

    def objection(self, value: float) -> str:
        """Return the reason why a value is not allowed."""
        if value != value or value in (math.inf, -math.inf):
            return "must be a finite number"
        if self.exclude_least and value <= self.least:
            return f"must be above {self.least:,.15g}"
        if value < self.least:
            return f"must be at least {self.least:,.15g}"
        if self.exclude_most and value >= self.most:
            return f"must be below {self.most:,.15g}{self.hint(value)}"
        if value > self.most:
            return f"must be at most {self.most:,.15g}{self.hint(value)}"
        return "must be a whole number"

    def hint(self, value: float) -> str:
        """Return what follows the objection to a value that looks like a percentage."""
        if self.is_share and 2 <= value < 1e4 and self.allows(value / 100):
            return f" (for {value:.12g}%, give {value / 100:.12g})"
        return ""


def _as_array(name: str, value: Any) -> NDArray[Any]:
    try:
        array = np.asarray(value)
        if hasattr(value, "mask") and np.ma.is_masked(value):  # np.ma is slow to import
            array = value.astype(np.float64).filled(np.nan)
        if array.dtype.kind in "iu":
            return array
        if array.dtype.kind in "fO" and value is not None:
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(name, "must be a number or an array of numbers", value)


@dataclass(frozen=True, slots=True)
class Choice:
    """One of a few words."""

    help: str
    options: tuple[str, ...]
    field: str | None = None  # of a kernel's item, which gets the word's place among the options

    def check(self, name: str, value: Any) -> str:
        if not (isinstance(value, str) and value in self.options):
            raise InputError(name, f"must be one of {', '.join(map(repr, self.options))}", value)
        return value


def broadcast_shape(values: Mapping[str, Numbers]) -> tuple[int, ...]:
    """The shape that checked values broadcast to, or an error that names them."""
    shapes = {name: value.shape for name, value in values.items() if getattr(value, "shape", ())}
    if not shapes:
        return ()
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(f"these shapes do not broadcast together: {listed}") from None
