"""One seasonal index for all items, trusted as far as the past years agree on it."""

from typing import NamedTuple

import numpy as np

from fastinv.files.time_units import DAYS
from fastinv_kernels.core.arrays import Floats

_LEAST_INDEX = 1e-3  # sales are divided by it


class Season(NamedTuple):
    factors: Floats  # for each period of the history, and then for those to come
    weights: dict[str, float]  # from 0 to 1, for each cycle that the history has two of


def pooled_season(units: Floats, days: float, ahead: int) -> Season:
    """A period's index comes from the other years alone, so that past errors are honest."""
    periods = units.shape[1]
    cycles = {"weekday": 7, "seasonal": 364} if days == 1 else {"seasonal": DAYS["year"] / days}
    cycles = {name: length for name, length in cycles.items() if 2 <= round(length) <= periods / 2}
    season = Season(np.ones(periods + ahead), {})
    if not cycles:
        return season
    seen = ~np.isnan(units)
    level = units.sum(axis=1, where=seen) / np.maximum(seen.sum(axis=1), 1)
    sold = units.sum(axis=0, where=seen)
    usual = np.einsum("i,ij->j", level, seen)
    for name, length in cycles.items():
        expected = usual * season.factors[:periods]
        factors, season.weights[name] = _cycle(sold, expected, round(length), ahead)
        season.factors[:] *= factors
    return season


def _cycle(sold: Floats, usual: Floats, length: int, ahead: int) -> tuple[Floats, float]:
    periods = np.arange(len(sold))
    first = np.clip(periods - length // 2, 0, len(sold) - length)

    def around(values: Floats) -> Floats:
        running = np.append(0, np.cumsum(values))
        return running[first + length] - running[first]

    # Against the whole cycle around each period, so that a trend is not taken for a season.
    usual_around = around(usual)
    expected = usual * around(sold) / np.where(usual_around > 0, usual_around, np.inf)
    known = expected > 0
    excess = np.divide(sold, expected, out=np.ones(len(sold)), where=known) - 1
    place = np.arange(len(sold) + ahead) % length
    total, count = (
        np.bincount(periods % length, each)[place] - np.append(each, np.zeros(ahead))
        for each in (excess, known)
    )
    others = total / np.maximum(count, 1)
    past = others[: len(sold)] * known
    weight = float(np.clip(past @ excess / max(past @ past, 1e-12), 0, 1))  # by least squares
    return np.maximum(1 + weight * others, _LEAST_INDEX), weight
