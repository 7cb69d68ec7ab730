"""The one way into a model: its classes, tables, sweeps and compiled callers all come through here.

An entry's function is `solve(items, results, tables, work, room) -> (groups done, width wanted)`.

- `items` and `results` are arrays of records, with the shape [group, member]. Where the entry
  declares `axes`, a group is one item, such as a network. What is the item's own then stands in
  each member's record, as does its status. If no measure is by member, only the first member's
  result is read. Without `axes`, a group is items that share their demand.
- `tables` holds the tables of sizes that the items point into. The field of a matrix points into
  it too, at the member's row of that matrix.
- `work` is the buffer, and `room` the highest level that the caller will make room for. Unless
  that is negative, `work` is already wide enough for level 0.

A gradient's entry takes one more argument, `by_size`, with the shape [group, member, derivative].

It checks each item, and gives each result a `status`. It never allocates: at a group that needs a
wider buffer it stops and asks for one, and the caller calls again with the rest.
"""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, Generic, Self, TypeAlias

import numpy as np

from fastinv_kernels.compiler.jit import inlined, renamed
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX, Ranks
from fastinv_kernels.core.growth import finish
from fastinv_kernels.core.interrupt import interruptibly
from fastinv_kernels.core.limits import BAD_INPUT, CHECKED, MAX_LEVEL, NO_SPACE, OK, UNSOLVED
from fastinv_kernels.core.results import BLANKS, BySize, Result, beside, record_of
from fastinv_kernels.core.workspace import ROWS

Solve: TypeAlias = Callable[..., tuple[int, int]]
# `fill(items, out, tables)` writes a row an item, and gives a status and the item it is about.
Fill: TypeAlias = Callable[[Records, Floats, Floats], tuple[int, int]]

# A simulation has these beside an item.
RUN_FIELDS = ("mean_size", "horizon", "seed", "lead_time_cv")

# An item's `goal`: to evaluate its policy, or to find the best by cost or by a `target`.
EVALUATE, LEAST_COST, FILL_RATE, READY_RATE = range(4)

WIDEST_GROUP = 1 << 20  # members

NO_TABLES = np.zeros(1)
NO_TABLES.flags.writeable = False  # like all tables, so that kernels compile once

_USUAL_WIDTH = 8200  # each thread keeps such a buffer. What fits in it takes milliseconds
_FEW_MEMBERS = 128  # that are not worth a shared recursion once one of them is refused
_kept = threading.local()


def item_of(*fields: str) -> np.dtype[np.void]:
    """Every field is a float, so that an entry itself can refuse a level of 2.5 or NaN."""
    return np.dtype([(name, np.float64) for name in fields], align=True)


class ItemType:
    """The fields of a kernel's items, and how columns by name become their values."""

    item: np.dtype[np.void]
    fixed: Mapping[str, float]  # any other field that no caller gives is 0
    ignored: tuple[str, ...]  # fields of the model's items that this kernel has no use for

    def __init__(self, item: np.dtype[np.void]) -> None:
        self.item = item
        self.fixed = {}
        self.ignored = ()

    @cached_property
    def ranks(self) -> Ranks:
        return Ranks.declared({}, [*self.blank, *RUN_FIELDS, *self.ignored])

    @cached_property
    def blank(self) -> dict[str, Any]:
        """Each field of an item, with its value where the caller gives none."""
        zeros = dict.fromkeys(self.item.names or (), 0.0)
        if unknown := self.fixed.keys() - zeros.keys():
            raise KeyError(f"an item has no field {', '.join(unknown)}")
        return zeros | dict(self.fixed)

    @cached_property
    def matrices(self) -> tuple[str, ...]:
        """The fields of the item that have a value for each pair of members."""
        return tuple(name for name in self.blank if self.ranks[name] == MATRIX)

    @cached_property
    def _known(self) -> dict[str, Any]:
        return dict.fromkeys(("tables", *RUN_FIELDS, *self.ignored)) | self.blank

    @cached_property
    def _item_picker(self) -> Callable[[Any], Any]:
        return itemgetter(*self.blank)

    def values_of(self, columns: Mapping[str, Any]) -> tuple[Any, ...]:
        """An item's fields in order. A misspelt one would otherwise be 0, so it is an error."""
        merged = {**self._known, **columns}
        if len(merged) > len(self._known):
            raise KeyError(f"an item has no field {', '.join(merged.keys() - self._known.keys())}")
        return self._item_picker(merged)


@dataclass(frozen=True, eq=False)
class Entry(ItemType, Generic[Result]):
    """One verb of one model."""

    solve: Solve
    item: np.dtype[np.void]
    result: type[Result]
    fixed: Mapping[str, float] = field(default_factory=dict)
    shared: int = 0  # the leading fields of `item` in which a group's members must agree
    by_level: bool = False  # a group's members must be in order of level
    searches: bool = False  # each member takes real work, so threads should share a wide group
    relatives: tuple[type[tuple[Any, ...]], ...] = ()  # the results of all that share `solve`
    ignored: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()  # of a gradient: an item's field `of` is a place among these
    axes: Mapping[str, str] = field(default_factory=dict)  # of the fields that have any

    @cached_property
    def ranks(self) -> Ranks:
        """The ranks of the fields of the item, of the result and of its simulation."""
        names = [*self.blank, *RUN_FIELDS, *self.ignored, *self.result.__annotations__, "status"]
        ranks = Ranks.declared(self.axes, names)
        if any(ranks[name] == MATRIX for name in self.fields):
            raise TypeError("a result cannot be a matrix: a member's record holds single numbers")
        if ranks.has_members and (self.shared or self.searches or self.by_size):
            raise TypeError("an item with members is a group by itself, and has no gradient")
        followers = {f"{name}_error": name for name in self.fields}
        if "family" in self.blank:
            followers["mean_size"] = "family"
        return ranks.including(followers)

    @cached_property
    def by_member(self) -> tuple[str, ...]:
        """The fields of the result that have a value for each member."""
        return tuple(name for name in self.fields if self.ranks[name] == BY_MEMBER)

    @cached_property
    def blanks(self) -> dict[str, Any]:
        """What each measure is for an item that is refused, and what its standard error is."""
        blanks = {name: BLANKS[self.record[name].kind] for name in self.fields}
        return {f"{name}_error": BLANKS["f"] for name in blanks} | blanks

    @cached_property
    def record(self) -> np.dtype[np.void]:
        return record_of(*self.relatives, self.result)

    @cached_property
    def fields(self) -> tuple[str, ...]:
        """Those of the result that the record has."""
        return tuple(name for name in self.result.__annotations__ if name != self.by_size)

    @cached_property
    def places(self) -> dict[str, int]:
        """The place of each field in the result."""
        return {name: place for place, name in enumerate(self.result.__annotations__)}

    @cached_property
    def by_size(self) -> str | None:
        """The field of a gradient that has the derivatives by the sizes."""
        kinds = self.result.__annotations__
        return next((name for name in kinds if kinds[name] is BySize), None)

    @cached_property
    def picked(self) -> Callable[[Any], Any]:
        """From a record's values, it picks those of the `fields` as a tuple."""
        places = [(self.record.names or ()).index(name) for name in self.fields]
        if len(places) == 1:
            return itemgetter(slice(places[0], places[0] + 1))
        return itemgetter(*places)

    def aiming_at(self, goal: int) -> Self:
        return replace(self, fixed={**self.fixed, "goal": goal})

    def by_groups(self, solve: Callable[[Records, Records, Floats], tuple[int, int]]) -> Self:
        """The same with a Python function, which gives a group's status and the member it is about.

        No compiled caller can use the result.
        """

        def each(items: Records, results: Records, tables: Floats, *_: object) -> tuple[int, int]:
            for members, found in zip(items, results, strict=True):
                status, blamed = solve(members, found, tables)
                found["status"] = OK
                if status:
                    found["status"] = UNSOLVED
                found["status"][blamed] = status
            return len(items), 0

        return replace(self, solve=each)

    def run_apart(self, items: Records, results: Records, tables: Floats) -> None:
        """Solve the members that `run` left `UNSOLVED`, because others of their group were refused.

        Halves of a wide group still share a recursion, and n refusals take O(n) calls.
        """
        is_left = results["status"] < OK
        if items.shape[1] <= _FEW_MEMBERS:
            if is_left.any():
                results[is_left] = self.run(items[is_left][:, None], tables)[:, 0]
            return
        for group in np.flatnonzero(is_left.any(axis=1)):
            left = np.flatnonzero(is_left[group])
            for half in np.array_split(left, min(2, len(left))):
                members = items[group, half][None]
                found = self.run(members, tables)
                self.run_apart(members, found, tables)
                results[group, half] = found[0]

    def run(self, items: Records, tables: Floats, *by_size: Floats) -> Records:
        """From Python, the results of `items`."""
        results = np.empty(items.shape, self.record)
        done, width = self.solve(items, results, tables, _usual_buffer(), MAX_LEVEL, *by_size)
        if width:
            finish(partial(self._go_on, items, results, tables, by_size), done, width + width // 2)
        return results

    def _go_on(
        self,
        items: Records,
        results: Records,
        tables: Floats,
        by_size: tuple[Floats, ...],
        done: int,
        work: Floats,
    ) -> tuple[int, int]:
        """Solve the groups from `done` on. Work that needs a wide buffer may last for seconds."""
        rest = (items[done:], results[done:], tables, work, MAX_LEVEL)
        more, width = interruptibly(self.solve, *rest, *(each[done:] for each in by_size))
        return done + more, width + width // 2


def _usual_buffer() -> Floats:
    if (work := getattr(_kept, "work", None)) is None:
        work = _kept.work = np.empty((ROWS, _USUAL_WIDTH))
    return work


def filling_rows(kernel: Callable[[Records, Floats, Floats, Floats], tuple[int, int, int]]) -> Fill:
    """From a kernel that takes a buffer too, and returns the width that it needs, or 0, as well."""

    def go_on(
        items: Records, out: Floats, tables: Floats, progress: tuple[int, int], work: Floats
    ) -> tuple[tuple[int, int], int]:
        _, done = progress
        status, more, width = kernel(items[done:], out[done:], tables, work)
        return (status, done + more), width

    def fill(items: Records, out: Floats, tables: Floats) -> tuple[int, int]:
        status, done, width = kernel(items, out, tables, _usual_buffer())
        if width:
            return finish(partial(go_on, items, out, tables), (status, done), width)
        return status, done

    return fill


@dataclass(frozen=True)
class Verbs(Generic[Result]):
    """All that the rest of fastinv needs of a model's kernels."""

    optimize: Entry[Result]
    evaluate: Entry[Result]  # a simulation has its items, and estimates its measures
    advance: Callable[..., Any] | None = None  # the event kernel, as `simulation.events` describes
    # From items and their mean sizes, about how long each system takes to forget its state, beyond
    # a lead time: a cycle, say.
    cycle: Callable[[Records, Floats], Floats | float] = lambda items, mean_size: 0.0
    sells_out: bool = False  # a start with full stock could sell it all at once, and set off waves
    gradient: Entry[Any] | None = None
    # In place of `advance`, where members have orders of their own. From the members of one item
    # and the tables, it gives the `System` that `simulation.members` describes.
    system: Callable[[Records, Floats], Any] | None = None

    @property
    def simulation(self) -> Any:
        return beside(self.evaluate.result, "Simulation")


@inlined
def conclude(results: Records, status: int, blamed: int) -> None:
    """Give a group its status. Unless that is `OK`, which is 0, it is about the `blamed` member."""
    for member in range(len(results)):
        results[member].status = UNSOLVED if status and member != blamed else status


def checker(is_allowed: Any) -> Any:
    """Make `check(items, results, room)`, which marks each group as `CHECKED` or refuses it."""

    def check(items: Records, results: Records, room: int) -> None:
        for group in range(len(items)):
            for member in range(items.shape[1]):
                results[group, member].status = CHECKED
                if not is_allowed(items[group, member]):
                    conclude(results[group], BAD_INPUT, member)
                    break
            else:
                if room < 0:
                    conclude(results[group], NO_SPACE, 0)

    return inlined(renamed(check, is_allowed.__module__, f"{is_allowed.__name__}_each"))
