"""Going on past the items of a call that are refused.

An error says which items it is about. A kernel's comes with the results of all the others. A check
that is made beforehand has none, so the others are then tried again.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from fastinv.core.checks import InputError, Refused, refused_by, refusing
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.limits import BAD_INPUT, OK, UNSOLVED

BLANKS = {"f": math.nan, "i": -1, "b": False}  # by the kind of number, as kernels give them

# How long a batch goes on after a refusal. By default it does so only to count them.
_seconds = ContextVar("seconds after a refusal", default=0.5)


@contextmanager
def going_on_for(seconds: float) -> Iterator[None]:
    token = _seconds.set(seconds)
    try:
        yield
    finally:
        _seconds.reset(token)


@contextmanager
def only_checking() -> Iterator[None]:
    """Around a dry run, whose results must not be kept."""
    try:
        yield
    except InputError as error:
        if refused := refused_by(error):
            refusing(error, refused.statuses)
        raise


def seconds_after_refusal() -> float:
    return _seconds.get()


def keep_going(
    solve: Callable[[Ints | None], Any], shape: tuple[int, ...], blanks: Mapping[str, Any]
) -> dict[str, Any]:
    """Each field that has a blank in `blanks`, and `status`, as arrays of this shape.

    `solve(None)` gives the named tuple of all the items, and `solve(positions)` that of those at
    some flat positions. It may have a `status` itself, and fields that are None, which stay so.
    A field whose blank is an array has that array's axes too.
    """
    count = math.prod(shape)
    statuses = np.zeros(count, np.int64)
    fields: dict[str, Any] = {}
    positions: Ints | None = None
    while positions is None or len(positions):
        own_shape = shape if positions is None else positions.shape
        found, solved = _attempt(solve, positions)
        found = np.broadcast_to(found, own_shape).ravel()
        where = slice(None) if positions is None else positions
        statuses[where] = found
        if solved is not None:
            for name, blank in blanks.items():
                fields[name] = _spread(getattr(solved, name), blank, positions, count)
            break
        positions = np.arange(count)[where][found <= OK]
    else:
        fields = {name: _all_blank(blank, count) for name, blank in blanks.items()}
    refused = np.flatnonzero(statuses)
    for name, values in fields.items():
        if values is not None:
            values[refused] = blanks[name]
            fields[name] = values.reshape(shape + values.shape[1:])
    return fields | {"status": statuses.reshape(shape)}


def _attempt(solve: Callable[[Ints | None], Any], positions: Ints | None) -> Refused:
    try:
        with going_on_for(math.inf):
            solved = solve(positions)
    except InputError as error:
        refused = refused_by(error)
        if refused is None:
            raise
        return refused
    return Refused(getattr(solved, "status", OK), solved)


def _spread(values: Any, blank: Any, positions: Ints | None, count: int) -> Any:
    """A flat array of all the items, with these values at their positions."""
    if values is None:
        return None
    shape = (count, *np.shape(blank))
    if positions is None:
        is_whole = np.size(values) == math.prod(shape)
        return np.reshape(values, shape) if is_whole else np.full(shape, values)
    spread = _all_blank(blank, count)
    spread[positions] = values
    return spread


def _all_blank(blank: Any, count: int) -> Any:
    return np.full((count, *np.shape(blank)), blank)


class Tally:
    """The errors of items that Python solves one by one."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.statuses = np.full(shape, UNSOLVED)
        self.errors: list[InputError] = []
        self.is_impatient = seconds_after_refusal() < math.inf

    @contextmanager
    def item(self, place: tuple[int, ...]) -> Iterator[None]:
        """Around the work on one item. Its error is put aside, if the call is to keep going."""
        try:
            yield
        except InputError as error:
            refused = refused_by(error)
            self.statuses[place] = BAD_INPUT if refused is None else np.max(refused.statuses)
            self.errors.append(InputError(error.parameter, error.reason, error.value, place))
            if self.is_impatient:
                self.settled(None)
        else:
            self.statuses[place] = OK

    def settled(self, solved: Any) -> Any:
        """The call's result, unless any item was refused."""
        if self.errors:
            first = min(self.errors, key=lambda error: error.index)
            raise refusing(first, self.statuses, solved) from None
        return solved
