"""What to simulate for each item of a call: its orders, its warm-up and its batches."""

import numpy as np

from fastinv.core.attempts import Tally
from fastinv.core.checks import InputError
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.limits import BAD_INPUT, DEMAND_LIMIT, LARGEST, OK, WORK_LIMIT
from fastinv_kernels.simulation.batch_means import MOST_BATCHES
from fastinv_kernels.simulation.draws import EXPONENTIAL_SIZES
from fastinv_kernels.simulation.runs import RUN

USUAL_ORDERS = 1e6  # that a default horizon spans
MAX_ORDERS = 1e14  # in one run; the clock could hardly tell more apart
MOST_IN_A_PERIOD = 1e6
_SHORTEST = 1e-9  # horizon, as a share of the warm-up: the clock would blur a shorter one
_FEWEST_BATCHES = 10
_BATCH_MEMORIES = 20  # a batch this long is nearly independent of the next


def orders_of(records: Records) -> Records:
    """Return a run for each record, with the fields that they share.

    Without a family of sizes, the sizes are exponential with the record's `mean_size`.
    """
    runs = np.zeros(len(records), RUN)
    for name in {*(RUN.names or ())} & {*records.dtype.names}:
        runs[name] = records[name]
    if "family" not in records.dtype.names:
        runs["family"] = EXPONENTIAL_SIZES
        runs["size_parameter"] = records["mean_size"]
    return runs


def schedule(
    runs: Records,
    memory: Floats,
    horizon: Floats | None,
    tally: Tally,
    orders: float = USUAL_ORDERS,
) -> None:
    """Fill in the runs' times, and check them. A default horizon spans so many `orders`."""
    with np.errstate(all="ignore"):
        _schedule(runs, memory, horizon, orders)
        _check(runs, horizon is not None, tally)


def _pace(runs: Records) -> Floats:
    """The orders, or periods, in a unit of time."""
    return np.maximum(runs["rate"], runs["periodic"])


def _schedule(runs: Records, memory: Floats, horizon: Floats | None, orders: float) -> None:
    """Give each run a warm-up that is thrown away, and then its horizon in batches."""
    length = _BATCH_MEMORIES * memory
    shortest = np.maximum(length, runs["periodic"])
    if horizon is None:
        usual = np.where(_pace(runs), np.minimum(orders / _pace(runs), LARGEST), 1.0)
        horizon = np.maximum(usual, _FEWEST_BATCHES * shortest)
    runs["horizon"] = horizon
    runs["warm_up"] = np.maximum(horizon / 20, length / 2)
    runs["batches"] = np.floor(horizon / shortest).clip(_FEWEST_BATCHES, MOST_BATCHES)


def _check(runs: Records, has_horizon: bool, tally: Tally) -> None:
    horizon, warm_up, is_periodic = runs["horizon"], runs["warm_up"], runs["periodic"] > 0
    is_not_whole = (horizon < _FEWEST_BATCHES) | (has_horizon & (horizon % 1 > 0))
    is_too_long = ~(_pace(runs) * (warm_up + horizon) <= MAX_ORDERS)
    in_a_period = f"must be at most {MOST_IN_A_PERIOD:,.0f} a period to simulate"
    whole = f"must be a whole number of periods, at least {_FEWEST_BATCHES}"
    of_warm_up = f"must be at least {_SHORTEST:.0e} of the warm-up, which is {{:.3g}}"
    in_all = f"must span at most {MAX_ORDERS:.0e} orders, with a warm-up of {{:.3g}}"
    for is_refused, name, reason, status in (
        (is_periodic & (runs["rate"] > MOST_IN_A_PERIOD), "rate", in_a_period, DEMAND_LIMIT),
        (is_periodic & is_not_whole, "horizon", whole, BAD_INPUT),
        (horizon < _SHORTEST * warm_up, "horizon", of_warm_up, BAD_INPUT),
        (is_too_long, "horizon", in_all, WORK_LIMIT),
    ):
        places = np.flatnonzero(is_refused & (tally.statuses == OK))
        if len(places):
            first = places[0]
            error = InputError(name, reason.format(warm_up[first]), float(runs[name][first]))
            tally.refuse(places, status, error)
