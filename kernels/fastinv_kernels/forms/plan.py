"""What a declared kernel does with each argument and each result, for Numba's forms and for C's.

Each argument goes into the item's field of the same name. A target goes into `target`, and `pmf`
into the fields of the sizes.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fastinv_kernels.compiler.jit import Function, renamed
from fastinv_kernels.core.axes import Ranks
from fastinv_kernels.core.entry import WIDEST_GROUP, Entry

CHUNK = 2048  # records of `_many` at a time: they stay in the second-level cache
FIRST_WIDTH = 264  # of the buffer: few enough floats for any thread's stack

_FIELD_OF = {"fill_rate": "target", "ready_rate": "target", "pmf": "family"}


@dataclass(frozen=True, eq=False)
class Plan:
    declaration: Callable[..., None]
    entry: Entry[Any]
    outcome: Any  # the named tuple that the kernel returns

    @property
    def name(self) -> str:
        return self.declaration.__name__

    @cached_property
    def parameters(self) -> dict[str, str]:
        """Each parameter, with the field of the item that it gives."""
        declared = inspect.signature(self.declaration).parameters
        return {name: _FIELD_OF.get(name, name) for name in declared}

    @cached_property
    def ranks(self) -> Ranks:
        """The ranks of the parameters."""
        return self.entry.ranks.of_names(self.parameters)

    @property
    def numbers(self) -> list[str]:
        """The parameters that go into an item as they are."""
        return [name for name in self.parameters if name not in ("pmf", "of")]

    @property
    def measures(self) -> list[str]:
        """The fields of the outcome that come from the entry's record, without `status`."""
        return [name for name in self.outcome._fields if name in self.entry.fields]

    def measures_of(self, rank: int) -> list[str]:
        return [name for name in self.measures if self.entry.ranks[name] == rank]

    @property
    def is_gradient(self) -> bool:
        return self.entry.by_size is not None

    @property
    def demand_fields(self) -> list[str]:
        """The fields in which items must agree to share one recursion."""
        return list(self.entry.blank)[: self.entry.shared]

    @property
    def takes_period_demand(self) -> bool:
        return self.entry.fixed.get("periodic") == 1.0

    @property
    def longest_curve(self) -> int:
        """The most items with one demand that `_many` makes one group of."""
        if self.entry.searches:
            return CHUNK
        return WIDEST_GROUP

    def named(self, function: Function, part: str) -> Function:
        """Give a closure a name of its own, under which it is cached."""
        return renamed(function, self.declaration.__module__, f"{self.name}_{part}")
