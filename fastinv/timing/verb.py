"""Times algorithms over sizes, loads and levels."""

import itertools
import os
import platform
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

import fastinv
from fastinv.core.checks import Number
from fastinv.core.progress import shown
from fastinv.files.forks import require_working_polars
from fastinv.models.base import LEVEL
from fastinv.sizes.convert import SizeLike
from fastinv.sweeping.axes import axis_of
from fastinv.timing.algorithms import PAPER_METHODS, named_algorithms
from fastinv.timing.cases import (
    LEVELS,
    PAPER_LOADS,
    PAPER_SIZES,
    Case,
    named_sizes,
    published_seconds,
)
from fastinv.timing.clock import Climber, Trial, exponent, time_case
from fastinv_kernels.core.arrays import Floats

AlgorithmLike: TypeAlias = str | Callable[[float, Floats, int], ArrayLike]

BUDGET = 3.0
SPECS = {
    "load": Number("mean orders in a lead time (default: 3.5, 35 and 70)"),
    "level": replace(LEVEL, help="the levels (default: 12 from 100 to 5,000)", least=1),
    "budget": Number("the seconds that one call may take", exclude_least=True),
}
_FITTED_RANGE = 10  # of levels, below the highest: under that, a call's fixed cost hides its growth
_MEASURES = ("seconds", "spread", "error", "error_of_largest", "exponent")
_SCHEMA = {
    "algorithm": pl.String,
    "size": pl.String,
    "load": pl.Float64,
    "level": pl.Int64,
    **dict.fromkeys((*_MEASURES, "compile_seconds", "published_seconds"), pl.Float64),
    "status": pl.String,
}


def benchmark(
    algorithms: Mapping[str, AlgorithmLike]
    | Sequence[AlgorithmLike]
    | AlgorithmLike = PAPER_METHODS,
    *,
    size: SizeLike | Sequence[SizeLike] = PAPER_SIZES,
    load: ArrayLike = PAPER_LOADS,
    level: ArrayLike = LEVELS,
    budget: float = BUDGET,
    progress: bool = True,
) -> pl.DataFrame:
    """Check and time algorithms for `LostSales.distribution`, under complete rejection.

    With no arguments, this is the comparison of Kouki et al. (2019), and takes about a minute.

    Parameters
    ----------
    algorithms
        A mapping by name, or a list. Each is a `method` of `distribution`, or a plain or jitted
        function `(load, pmf, level)` that returns P(0..level), or weights in proportion to that.
        `pmf` is P(size = 0..level).
    size, load, level
        One or several of each; every combination is a case. The load is the mean number of orders
        in a lead time. Numbers may be a range, as in `sweep`.
    budget
        An algorithm goes no higher once a call would take more than so many seconds.
    progress
        Whether to show progress on stderr.

    Returns
    -------
    algorithm, size, load, level
        A row for each.
    seconds, spread
        The least CPU time of a call on one thread, and the share by which the median is more. A
        call that takes over a tenth of the budget is timed once, and has no spread.
    error, error_of_largest
        The worst relative error of a probability, and the worst error over the largest probability.
        The reference is the method "auto", which is right to 1e-10.
    exponent
        Of the time in the level, over this algorithm's last tenfold range of levels.
    compile_seconds, published_seconds
        What Numba took beforehand; and the paper's time, on another machine.
    status
        "ok", "wrong" if `error_of_largest` is above 1e-6, or why there is no time.
    machine
        The processor and the versions.

    Examples
    --------
    >>> def mine(load, pmf, level):
    ...     taps, p = load * np.arange(level + 1) * pmf, np.ones(level + 1)
    ...     for n in range(1, level + 1):
    ...         p[n] = taps[n:0:-1] @ p[:n] / n
    ...     return p
    >>> times = fi.benchmark({"paper": "recursion", "mine": mine},
    ...                      size=fi.sizes.Logarithmic(0.9), load=[35, 5000], level=1000)
    >>> times["status"].to_list()
    ['ok', 'ok', 'ok', 'overflowed']
    """
    require_working_polars()
    contenders = named_algorithms(algorithms)
    sizes = named_sizes(size)
    loads, levels = _values("load", load), sorted(_values("level", level))
    budget = SPECS["budget"].check_single("budget", budget)
    rows = []
    with shown(progress) as meter:
        meter.start(len(sizes) * len(loads) * len(levels), "cases")
        for name, own_load in itertools.product(sizes, loads):
            climbers = [Climber(each, budget) for each in contenders.values()]
            series: dict[str, list[dict[str, Any]]] = {each: [] for each in contenders}
            for own_level in levels:
                case = Case(sizes[name], own_load, own_level)
                _ = case.reference  # a case that has none is the caller's error
                for each, trial in zip(contenders, time_case(climbers, case), strict=True):
                    published = published_seconds(contenders[each].method, case)
                    row = {"algorithm": each, "size": name, "load": own_load, "level": own_level}
                    series[each].append(row | _measures(trial) | {"published_seconds": published})
                meter.advance(1)
            for own in series.values():
                growth = fitted_exponent([(row["level"], row["seconds"]) for row in own])
                rows += [row | {"exponent": growth} for row in own]
    return pl.DataFrame(rows, _SCHEMA).with_columns(machine=pl.lit(machine()))


def _values(name: str, given: Any) -> list[Any]:
    axis = axis_of(name, SPECS[name], given)
    return axis.values(0, len(axis)).tolist()


def _measures(trial: Trial) -> dict[str, Any]:
    least = min(trial.samples, default=None)
    spread = None
    if least and len(trial.samples) > 1:
        spread = float(np.median(trial.samples)) / least - 1
    kept = ("status", "error", "error_of_largest", "compile_seconds")
    return {"seconds": least, "spread": spread} | {name: getattr(trial, name) for name in kept}


def fitted_exponent(points: Sequence[tuple[int, float | None]]) -> float | None:
    """From ascending levels, and the seconds at each that has any."""
    timed = [(level, seconds) for level, seconds in points if seconds is not None]
    upper = [point for point in timed if point[0] * _FITTED_RANGE >= timed[-1][0]]
    return exponent(upper if len(upper) > 1 else timed[-2:])


def machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        about = Path("/proc/cpuinfo").read_text()
        if name := re.search(r"model name\s*: (.*)", about):
            processor = name[1] + " with AVX-512" * ("avx512f" in about)
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy"))
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, fastinv {fastinv.__version__}, {packages}"
    )
