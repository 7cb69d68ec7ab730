"""Times algorithms by CPU time, on one thread, in turns, and within a budget."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from time import perf_counter, process_time
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np
from numba.core import event
from threadpoolctl import threadpool_limits

from fastinv.core.messages import raised
from fastinv.core.threads import one_thread

OK = "ok"
WAITED = "waited, or worked in other processes: its time leaves that out"
LONGEST_LEAP = 4  # from one size of the work to the next
_SHORTEST_TURN = 0.002  # seconds
_LONGEST_TICK = 1 / 64  # seconds, of the CPU clock on Windows
_LOOKS_FOR_A_TICK = 500_000
_MOST_TURNS = 7
_REPEATING = 0.1  # of the budget, on further turns
# A call has waited if it lasts so many seconds, and so many times its CPU time. Less may be noise.
_LEAST_WAIT, _LEAST_WAIT_RATIO = 0.02, 10.0

Call: TypeAlias = Callable[[], Any]


class NoAnswer(Exception):
    """What an algorithm gave back cannot be judged. The message says what it is."""


class Reading(NamedTuple):
    """The seconds of one call."""

    working: float  # on the CPU
    waiting: float  # 0, unless that was nearly all of the call
    compiling: float  # or loading, by Numba

    @property
    def length(self) -> float:
        return max(self.working + self.waiting, 1e-7)


@dataclass
class Trial:
    """The timing of one algorithm on one case."""

    status: str = OK
    compile_seconds: float | None = None
    samples: list[float] = field(default_factory=list)  # the seconds of a call, in each turn
    call: Call | None = None  # while it is to be timed
    calls_in_turn: int = 1
    turns: int = 0
    waits: bool = False

    def plan(self, call: Call, first: Reading, budget: float) -> None:
        """Choose its turns, from a `first` call that has loaded nothing."""
        self.call = call
        self.waits = first.waiting > 0
        self.calls_in_turn = math.ceil(_SHORTEST_TURN / first.length)
        self.turns = _MOST_TURNS
        if first.length >= _SHORTEST_TURN:
            self.turns = min(int(_REPEATING * budget / first.length), _MOST_TURNS)
            self.samples.append(first.working)

    @property
    def seconds(self) -> float | None:
        return min(self.samples, default=None)

    @property
    def spread(self) -> float | None:
        """The share by which the median turn took longer than the quickest."""
        if not self.seconds or len(self.samples) < 2:
            return None
        return float(np.median(self.samples)) / self.seconds - 1


@dataclass
class Pace:
    """How an algorithm's time has grown with the size of its work, which is a level or a count."""

    budget: float
    steepest: float  # the highest exponent of that growth that is believed
    passed: list[tuple[int, float]] = field(default_factory=list)  # sizes, and their seconds

    @property
    def stopped(self) -> str:
        return f"stopped: past the budget of {self.budget:g} s"

    def affords(self, size: int) -> bool:
        """Return whether a call of this size is likely to stay within the budget."""
        if not self.passed:
            return True
        last, seconds = self.passed[-1]
        growth = min(max(exponent(self.passed[-2:]) or 0.0, 0.0), self.steepest)
        return bool(seconds * (size / last) ** growth <= self.budget)

    def run(self, call: Call, size: int, check: Callable[[Any], object]) -> Reading:
        """Time a call, and repeat it if the first reading may mislead. `check` sees each answer."""
        answer, reading = _timed(call)
        check(answer)
        may_have_loaded = reading.compiling or reading.waiting or not self.passed
        if may_have_loaded or reading.length < _SHORTEST_TURN:
            answer, again = _timed(call)
            check(answer)
            reading = Reading(again.working, min(again.waiting, reading.waiting), reading.compiling)
        self.passed.append((size, reading.length))
        return reading


def exponent(points: Sequence[tuple[int, float]]) -> float | None:
    """The slope of the seconds against the level, both by their logarithms."""
    if len(points) < 2:
        return None
    levels, seconds = np.log(np.maximum(points, 1e-9)).T
    return float(np.polyfit(levels, seconds, 1)[0])


def take_turns(trials: Sequence[Trial]) -> None:
    """Time the trials in turns, so that all meet the same moods of the machine."""
    with alone():  # anew, as a first call may have loaded a library with threads of its own
        for turn in range(_MOST_TURNS):
            for trial in trials:
                if turn < trial.turns:
                    with excused(trial):
                        _take_turn(trial)
    for trial in trials:
        if trial.waits and trial.status == OK:
            trial.status = WAITED


def _take_turn(trial: Trial) -> None:
    call, count = trial.call, trial.calls_in_turn
    assert call is not None
    stopwatch = _Stopwatch()
    for _ in range(count):
        call()
    working, _ = stopwatch.read()
    trial.samples.append(working / count)


def _timed(call: Call) -> tuple[Any, Reading]:
    """Return its answer, and its seconds."""
    compiling = [0.0]
    with event.install_timer("numba:compiler_lock", compiling.append):
        stopwatch = _Stopwatch()
        answer = call()
        working, waiting = stopwatch.read()
    return answer, Reading(working, waiting, sum(compiling))


class _Stopwatch:
    """Reads CPU time more finely than its clock ticks, which on Windows is every 15.6 ms."""

    def __init__(self) -> None:
        self.tick = _tick_of(process_time)
        self.began_on_wall = perf_counter()
        self.began = process_time()

    def read(self) -> tuple[float, float]:
        """Return the seconds of working, and those of waiting if that was nearly all the time."""
        counted = process_time() - self.began
        elapsed = perf_counter() - self.began_on_wall
        tick = self.tick
        if not counted:  # all the work fell between two ticks
            tick = _LONGEST_TICK
        # The CPU time is within a tick of what was counted. Within that, the wall clock decides.
        working = min(max(elapsed, counted - tick), counted + tick)
        if elapsed - counted < max(_LEAST_WAIT, _LEAST_WAIT_RATIO * counted):
            return working, 0.0
        return working, elapsed - working


@cache
def _tick_of(clock: Callable[[], float]) -> float:
    """Measure a clock's step. The resolution that a system claims is only that of its unit."""
    first = clock()
    for _ in range(_LOOKS_FOR_A_TICK):
        if (now := clock()) != first:
            return now - first
    return 0.0


@contextmanager
def excused(trial: Trial) -> Iterator[None]:
    """A failure ends this trial, and no other."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, NoAnswer):
            trial.status = str(error)
        else:
            trial.status = f"raised {raised(error)}"
        trial.turns = 0
        trial.samples.clear()


@contextmanager
def alone() -> Iterator[None]:
    """On one thread, and with no warnings, as the table says what went wrong."""
    with ExitStack() as stack:
        stack.enter_context(one_thread())
        stack.enter_context(threadpool_limits(1))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        with suppress(ValueError):  # no parallel function has run, so Numba has no threads
            numba.threading_layer()
            stack.callback(numba.set_num_threads, numba.get_num_threads())
            numba.set_num_threads(1)
        yield
