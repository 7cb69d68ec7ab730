"""What comes of trying to solve a batch.

An item's status is a value, which only `Attempt.or_raise` turns into an exception. A check of the
caller's values does raise, before any work, and `attempt_of` turns its error into statuses.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from fastinv.core.checks import InputError, Numbers, failing_values, index_of
from fastinv_kernels.core.axes import NO_AXES
from fastinv_kernels.core.limits import BAD_INPUT, OK, UNSOLVED

Found = TypeVar("Found")


class Attempt(Generic[Found]):
    """The `statuses` broadcast to the batch, and the `error` is about the first item refused.

    The `result` holds for the items that are `OK`. If it is None, no item has been solved.
    """

    __slots__ = ("error", "result", "statuses")

    def __init__(
        self, result: Found | None, statuses: Numbers = OK, error: InputError | None = None
    ) -> None:
        self.result = result
        self.statuses = statuses
        self.error = error

    def or_raise(self) -> Found:
        """Return the result, unless any item was refused."""
        if self.error is not None:
            raise self.error
        return self.result  # type: ignore[return-value]

    def without_result(self) -> "Attempt[Any]":
        """The refusals of a first step, whose result is no item's answer."""
        return Attempt(None, self.statuses, self.error)


# Work that has been checked. It is called with whether to keep going after an item is refused.
Task: TypeAlias = Callable[[bool], Attempt[Found]]


def attempt_of(error: InputError, ranks: Mapping[str, int]) -> Attempt[Any]:
    """Refuse the items that have failed a check. An error of the whole call is raised again."""
    fails = failing_values(error)
    if fails is None:
        raise error
    own_axes = min(ranks.get(error.parameter, NO_AXES), np.ndim(fails))
    by_item = np.any(fails, axis=tuple(range(-own_axes, 0)))
    return Attempt(None, np.where(by_item, BAD_INPUT, UNSOLVED), error)


class Tally:
    """The statuses of a batch whose items Python solves, on any threads."""

    def __init__(self, shape: tuple[int, ...], keeps: bool) -> None:
        self.statuses = np.full(shape, OK).ravel()
        self.stop = np.zeros(1, bool)  # set once the rest is not wanted. Kernels watch it too
        self._shape = shape
        self._keeps = keeps
        self._first: tuple[int, InputError] | None = None
        self._lock = threading.Lock()

    def refuse(self, places: Sequence[int] | Any, status: int, error: InputError) -> None:
        """Refuse the items at some flat places, in ascending order. The error is the first's."""
        self.statuses[places] = status
        self.stop[0] |= not self._keeps
        with self._lock:
            if self._first is None or places[0] < self._first[0]:
                self._first = (int(places[0]), error)

    def attempt(self, result: Found) -> Attempt[Found]:
        if self._first is None:
            return Attempt(result)
        place, error = self._first
        placed = InputError(
            error.parameter, error.reason, error.value, index_of(place, self._shape)
        )
        statuses = self.statuses.reshape(self._shape)
        if self._keeps:
            return Attempt(result, statuses, placed)
        return Attempt(None, np.where(statuses == OK, UNSOLVED, statuses), placed)
