"""What a simulation of any model keeps for one call: the items, their statuses and results."""

import ctypes
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from fastinv.core.attempts import Attempt, Tally
from fastinv.core.batch import Batch
from fastinv.core.checks import InputError
from fastinv_kernels.core.arrays import Ints, Records
from fastinv_kernels.core.entry import RUN_FIELDS, Verbs
from fastinv_kernels.core.limits import BAD_INPUT
from fastinv_kernels.simulation.batch_means import Estimate
from fastinv_kernels.simulation.draws import STATE_WORDS, Source

_idle_sources: list[Source] = []  # making one takes longer than a short run


class Instances:
    """The items of a call, and the `RUN_FIELDS` of each. A horizon of None is the default."""

    def __init__(self, verbs: Verbs[Any], columns: Mapping[str, Any], keeps: bool, result: Any):
        entry = verbs.evaluate
        given: dict[str, Any] = {"horizon": None, "lead_time_cv": 0.0, "mean_size": 0.0, **columns}
        if "seed" not in given:
            given["seed"] = int(np.random.default_rng().integers(1 << 62))
        self.batch = Batch.of_columns(entry, given)
        self.items, self.tables = self.batch.items(entry, columns)
        self.settings = {name: self.batch.flat(name, given[name]) for name in RUN_FIELDS}
        self.tally = Tally(self.batch.shape, keeps)
        self.found = self.batch.blanks({name: entry.blanks[name] for name in result._fields})
        self._result = result

    def attempt(self) -> Attempt[Any]:
        """What has been found."""
        return self.tally.attempt(self.batch.result(self._result, self.found))


class Call(Instances, ABC):
    runs: Records  # for each item, its orders and its times

    def __init__(self, verbs: Verbs[Any], columns: Mapping[str, Any], keeps: bool, result: Any):
        super().__init__(verbs, columns, keeps, result)
        self.has_settled = np.ones(self.batch.count, bool)

    @abstractmethod
    def run(self, places: Ints) -> None:
        """Simulate the items at these places on all cores, until the tally says to stop."""

    def store(self, places: Any, name: str, estimate: Estimate) -> None:
        """Keep a measure, and its standard error if the result has a field for that."""
        self.found[name][places] = estimate.value
        if f"{name}_error" in self.found:
            self.found[f"{name}_error"][places] = estimate.error

    def refuse_overflows(self, places: Ints) -> None:
        """Refuse those of the items just measured whose cost is not finite."""
        overflowing = np.sort(places[~np.isfinite(self.found["cost"][places])])
        if len(overflowing):
            reason = "is so long for this system that its totals overflow"
            error = InputError("horizon", reason, float(self.runs["horizon"][overflowing[0]]))
            self.tally.refuse(overflowing, BAD_INPUT, error)


@contextmanager
def own_source() -> Iterator[Source]:
    """A generator for this thread alone."""
    try:
        source = _idle_sources.pop()
    except IndexError:
        source = new_source()
    yield source
    _idle_sources.append(source)


def new_source() -> Source:
    bits = np.random.SFC64(0)
    words = (ctypes.c_uint64 * STATE_WORDS).from_address(bits.ctypes.state_address)
    return Source(np.random.Generator(bits), np.ctypeslib.as_array(words))
