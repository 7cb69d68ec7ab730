"""Checks and times the algorithms on one case: by CPU time, on one thread, and in turns."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from time import process_time
from typing import Any

import numba
import numpy as np
from numba.core import event
from threadpoolctl import threadpool_limits

from fastinv.core.threads import one_thread
from fastinv.timing.algorithms import Algorithm, NoAnswer, errors
from fastinv.timing.cases import Case

OK = "ok"
WRONG = "wrong"
_TOLERANCE = 1e-6  # of the largest probability, beyond which an answer is wrong
_SHORTEST_TURN = 0.2 if sys.platform == "win32" else 0.002  # seconds: Windows ticks slowly
_MOST_TURNS = 7
_REPEATING = 0.1  # of the budget, on further turns
_LONGEST_LEAP = 4  # from one level to the next, without a trial in between


@dataclass
class Trial:
    """One algorithm on one case."""

    status: str = OK
    error: float | None = None
    error_of_largest: float | None = None
    compile_seconds: float | None = None
    samples: list[float] = field(default_factory=list)  # the seconds of a call, in each turn
    call: Callable[[], Any] | None = None  # while it is to be timed
    calls_in_turn: int = 1
    turns: int = 0


@dataclass
class Climber:
    """An algorithm on its way up the levels of one size and load."""

    algorithm: Algorithm
    budget: float
    passed: list[tuple[int, float]] = field(default_factory=list)  # levels, and their seconds

    def check(self, case: Case) -> Trial:
        """Its first call, which says whether and how to time it."""
        trial = Trial()
        with _excused(trial):
            if not self._can_afford(case):
                return Trial(f"stopped: past the budget of {self.budget:g} s")
            call = self.algorithm.prepare(case)
            answer, seconds, trial.compile_seconds = _first_call(call)
            trial.error, trial.error_of_largest = errors(answer, case.reference)
            if trial.compile_seconds or not self.passed or seconds < _SHORTEST_TURN:
                answer, seconds, _ = _first_call(call)  # now that all is loaded
                if errors(answer, case.reference)[1] > max(trial.error_of_largest, _TOLERANCE):
                    raise NoAnswer("gave another answer when called again with the same pmf")
            if trial.error_of_largest > _TOLERANCE:
                trial.status = WRONG
            seconds = max(seconds, 1e-7)
            trial.call = call
            trial.calls_in_turn = math.ceil(_SHORTEST_TURN / seconds)
            trial.turns = min(int(_REPEATING * self.budget / seconds), _MOST_TURNS)
            if seconds >= _SHORTEST_TURN:
                trial.samples.append(seconds)
            else:
                trial.turns = _MOST_TURNS
            self.passed.append((case.level, seconds))
        return trial

    def _can_afford(self, case: Case) -> bool:
        """By how its time has grown so far. No call can be cut short, so it makes no long leap."""
        while self.passed:
            last, seconds = self.passed[-1]
            level = min(case.level, _LONGEST_LEAP * last)
            growth = exponent(self.passed[-2:]) or 0.0
            if seconds * (level / last) ** min(max(growth, 0.0), 3.0) > self.budget:
                return False
            if level == case.level:
                break
            call = self.algorithm.prepare(Case(case.size, case.load, level))
            _, seconds, compiling = _first_call(call)
            self.passed.append((level, _first_call(call)[1] if compiling else seconds))
        return True


def exponent(points: Sequence[tuple[int, float]]) -> float | None:
    """The slope of the seconds against the level, both by their logarithms."""
    if len(points) < 2:
        return None
    levels, seconds = np.log(np.maximum(points, 1e-9)).T
    return float(np.polyfit(levels, seconds, 1)[0])


def time_case(climbers: Sequence[Climber], case: Case) -> list[Trial]:
    """Taking turns, all meet the same moods of the machine."""
    with _alone():
        trials = [climber.check(case) for climber in climbers]
    with _alone():  # again, as a first call may have loaded a library with threads of its own
        for turn in range(_MOST_TURNS):
            for trial in trials:
                if turn < trial.turns:
                    with _excused(trial):
                        _take_turn(trial)
    return trials


def _take_turn(trial: Trial) -> None:
    call, count = trial.call, trial.calls_in_turn
    assert call is not None
    began = process_time()
    for _ in range(count):
        call()
    trial.samples.append((process_time() - began) / count)


def _first_call(call: Callable[[], Any]) -> tuple[Any, float, float]:
    """Its answer, its CPU seconds, and the seconds that Numba took to compile or load anything."""
    compiling = [0.0]
    with event.install_timer("numba:compiler_lock", compiling.append):
        began = process_time()
        answer = call()
        seconds = process_time() - began
    return answer, seconds, sum(compiling)


@contextmanager
def _excused(trial: Trial) -> Iterator[None]:
    """A failure ends this trial, and no other."""
    try:
        yield
    except Exception as error:
        said = (str(error).strip().splitlines() or [""])[0]
        is_ours = isinstance(error, NoAnswer)
        trial.status = said if is_ours else f"raised {type(error).__name__}: {said}"
        trial.turns = 0
        trial.samples.clear()


@contextmanager
def _alone() -> Iterator[None]:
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
