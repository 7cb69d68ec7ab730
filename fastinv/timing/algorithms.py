"""The contenders, and how far an answer is from the reference."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastinv.core.checks import Choice, InputError
from fastinv.timing.cases import Case
from fastinv_kernels.core.arrays import Floats

PAPER_METHODS = ("recursion", "convolution", "closed-form", "auto")
METHODS = (*PAPER_METHODS, "fft")
_SMALLEST_SHARE = 1e-250  # of the largest probability: the reference is accurate down to this


class Algorithm(NamedTuple):
    prepare: Callable[[Case], Callable[[], Any]]  # only the call that this gives is timed
    method: str | None = None  # if it is one of ours


class NoAnswer(Exception):
    """What came back is no distribution. The message says what it is."""


def method_named(method: str) -> Algorithm:
    Choice("", METHODS).check("algorithm", method)
    return Algorithm(
        lambda case: partial(case.model.distribution, case.level, method=method), method
    )


def of_function(function: Callable[[float, Floats, int], Any]) -> Algorithm:
    def prepare(case: Case) -> Callable[[], Any]:
        return partial(function, case.load, case.pmf.copy(), case.level)

    return Algorithm(prepare)


def named_algorithms(given: Any) -> dict[str, Algorithm]:
    """From a mapping by name, a list, or a single one."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        listed = given if isinstance(given, list | tuple) else [given]
        pairs = [(getattr(each, "__name__", each), each) for each in listed]
    named = {}
    for name, each in pairs:
        if str(name) in named:
            raise InputError("algorithms", "must have different names: give a mapping", name)
        if isinstance(each, Algorithm):
            named[str(name)] = each
        else:
            named[str(name)] = of_function(each) if callable(each) else method_named(each)
    if not named:
        raise InputError("algorithms", "must be at least one", given)
    return named


def errors(answer: Any, reference: Floats) -> tuple[float, float]:
    """The worst relative error of a probability, and the worst error over the largest of them."""
    try:
        weights = np.asarray(answer, np.float64)
    except (TypeError, ValueError):
        raise NoAnswer(f"gave a {type(answer).__name__}, and no array of numbers") from None
    if weights.shape != reference.shape:
        raise NoAnswer(f"gave the shape {weights.shape}, and not {reference.shape}")
    if np.isinf(weights).any():
        raise NoAnswer("overflowed")
    if np.isnan(weights).any():
        raise NoAnswer("gave NaN")
    if weights.max() <= 0:
        raise NoAnswer("gave no weight above 0")
    with np.errstate(all="ignore"):
        weights = weights / weights.max()  # their sum could overflow
        differences = np.nan_to_num(np.abs(weights / weights.sum() - reference), nan=np.inf)
        counts = reference > _SMALLEST_SHARE * reference.max()
        relative = differences[counts] / reference[counts]
    return float(relative.max()), float(differences.max() / reference.max())
