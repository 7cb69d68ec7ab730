"""What the dynamic optima share: their settings, their limits, and the iteration."""

import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from fastinv.core.checks import InputError
from fastinv.core.progress import shown
from fastinv.core.threads import run_chunks
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.periodic.period import PROBABILITY, SELLS_OUT, Period, period_of

MAX_POSITION = 30_000
_BYTES_A_STATE = 16  # its value before a pass and after
_MEMORY_SHARE = 0.8
_FEW_STATES = 1 << 20  # so many fit anywhere
_ROUNDING = 1e-13  # bounds this close, as a share of the largest value, may get no closer
_DEFAULT_SHARE = 1e-6  # of the cost or of the holding cost, whichever is less

Changes: TypeAlias = tuple[float, float]  # the least and the greatest, of the values in one pass


class Settings(NamedTuple):
    """The checked arguments of a model's `dynamic_optimum`."""

    tolerance: float | None = None
    max_order: int | None = None
    discount: float = 1.0

    @property
    def periods(self) -> float:
        """What a cost of 1 in every period comes to in the result."""
        if self.discount == 1:
            return 1.0
        return 1 / (1 - self.discount)


class Scale(NamedTuple):
    """The costs of a unit too many and of one too few, which set the default tolerance."""

    surplus: float
    shortage: float


class Converged(NamedTuple):
    """The last pass: its extreme changes, and the values that it started from."""

    low: float
    high: float
    values: Floats

    def bounds(self, settings: Settings, from_empty: float) -> tuple[float, float]:
        """The bounds on the optimal cost, given the value of an empty start.

        The changes themselves bound a mean cost (Odoni, 1969). Under a discount, those of each
        later pass lie within the last one's, discounted once more: these are MacQueen's bounds.
        """
        if settings.discount == 1:
            return self.low, self.high
        lower = from_empty + settings.periods * self.low
        upper = from_empty + settings.periods * self.high
        return float(lower), float(upper)


def allowed_span(settings: Settings, scale: Scale, cost: float) -> float:
    """How far apart the changes of the last pass may be, near this cost a period."""
    if settings.tolerance is not None:
        return settings.tolerance / settings.periods
    least = _DEFAULT_SHARE * min(scale)  # the cost may be 0
    return _DEFAULT_SHARE * min(scale.surplus, max(cost, least))


def converge(
    improve: Callable[[float, Floats, Floats], Changes],
    length: int,
    settings: Settings,
    scale: Scale,
) -> Converged:
    """The last of the passes `improve(drift, values, updated)`, over arrays of this length."""
    values = np.zeros(length)
    updated = np.zeros(length)
    cost = 0.0
    first_span = 0.0
    last_span = math.inf
    with shown() as meter:
        meter.start(100, "per cent of the digits")
        while True:
            low, high = improve(cost, values, updated)
            span = high - low
            cost = (low + high) / 2
            allowed = allowed_span(settings, scale, cost)
            if span <= allowed:
                return Converged(low, high, values)
            if span >= last_span and span < _ROUNDING * max(values.max(), -values.min()):
                if settings.tolerance is None and span <= _DEFAULT_SHARE * max(scale.surplus, cost):
                    return Converged(low, high, values)
                apart = span * settings.periods
                reason = (
                    f"is too small for these costs: rounding keeps the bounds {apart:.1e} apart"
                )
                asked = settings.tolerance or allowed * settings.periods
                raise InputError("tolerance", reason, asked)
            first_span = first_span or span
            last_span = span
            if 0 < allowed < first_span:
                share = math.log(first_span / span) / math.log(first_span / allowed)
                meter.advance(int(100 * share) - meter.done)
            values, updated = updated, values


def in_pieces(improve: Callable[[int], Changes], pieces: int, chunk: int, few: int) -> Changes:
    """The extreme changes of one pass, whose pieces run on all cores unless they are `few`.

    The pieces write apart, so threads do not change the result.
    """
    changes: list[Changes] = []

    def work(start: int, stop: int) -> None:
        changes.extend([improve(piece) for piece in range(start, stop)])

    run_chunks(work, pieces, chunk, may_be_long=pieces > few)
    lows, highs = zip(*changes, strict=True)
    return min(lows), max(highs)


def period_up_to(item: Record, tables: Floats, reach: int) -> Period:
    """An item's period, with a table for the stocks up to `reach`."""
    period, status = period_of(item, tables, max(reach, 1))
    if status:
        raise InputError("demand", "has too long a tail for the dynamic optimum", reach)
    return period


def tails_of_totals(period: Period, reach: int) -> Iterator[Floats]:
    """P(demand > x) for x up to `reach`, in 1, 2, … periods. The table must go one further."""
    probability = period.table[PROBABILITY, : reach + 1]
    above = single = period.table[SELLS_OUT, 1 : reach + 2]
    while True:
        yield above
        above = single + np.convolve(probability, above)[: reach + 1]


def fractile(tail: Floats, risk: float) -> int:
    """The least demand that is passed with at most this chance. The `tail` must reach it."""
    return int(np.argmax(tail <= risk))


def check_memory(item: Record, blamed: str, states: int, is_all: bool = False) -> None:
    """Refuse the `blamed` field if these states, which may be only a part of all, do not fit."""
    if states <= _FEW_STATES:
        return
    room = _MEMORY_SHARE * _free_memory()
    if states * _BYTES_A_STATE <= room:
        return
    states = min(states, 10**18)
    counted = f"{states:,} states"
    if not is_all:
        counted = f"at least {counted}"
    reason = (
        f"is too long for the dynamic optimum of this demand: {counted} need "
        f"{states * _BYTES_A_STATE / 1e9:,.1f} GB, and there is room for {room / 1e9:,.1f} GB. "
        "optimize finds a rule at any size"
    )
    raise InputError(blamed, reason, int(item[blamed]))


def _free_memory() -> float:
    """The bytes that are available within a container's limit, as far as the system tells."""
    found = []
    with suppress(AttributeError, ValueError, OSError):
        found.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, IndexError):
        kilobytes = re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())[0]
        found.append(1024 * int(kilobytes))
    with suppress(OSError, ValueError):
        found.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(found, default=8e9)
