"""What to simulate for each item of a call: its orders, its start, its warm-up and its batches."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastinv.core import batch
from fastinv.core.checks import InputError, index_of, refusing
from fastinv.core.keeping import Tally
from fastinv.simulation.lead_times import LeadTimeLaw
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import RUN_FIELDS, Verbs
from fastinv_kernels.core.limits import BAD_INPUT, DEMAND_LIMIT, LARGEST, OK, WORK_LIMIT
from fastinv_kernels.simulation.batch_means import MOST_BATCHES
from fastinv_kernels.simulation.draws import EXPONENTIAL_SIZES
from fastinv_kernels.simulation.runs import RUN

MAX_ORDERS = 1e14  # in one run; the clock could hardly tell more apart
MOST_IN_A_PERIOD = 1e6
_SHORTEST = 1e-9  # horizon, as a share of the warm-up: the clock would blur a shorter one
_FEWEST_BATCHES = 10
_BATCH_MEMORIES = 20  # a batch this long is nearly independent of the next
_BUSY = 100  # orders in a lead time; with fewer, the warm-up alone spreads the deliveries out


class Instances(NamedTuple):
    """A call's items, flat."""

    shape: tuple[int, ...]
    items: Records
    settings: dict[str, Any]  # the `RUN_FIELDS`; a horizon of None is the default

    @classmethod
    def of(cls, verbs: Verbs[Any], columns: Mapping[str, Any]) -> "Instances":
        given: dict[str, Any] = {"horizon": None, "lead_time_cv": 0.0} | dict(columns)
        if "seed" not in given:
            given["seed"] = int(np.random.default_rng().integers(1 << 62))
        values = (*verbs.evaluate.values_of(columns), *(given[name] for name in RUN_FIELDS))
        shape = np.broadcast_shapes(*(each.shape for each in values if type(each) is np.ndarray))
        settings = {
            name: None if given[name] is None else np.broadcast_to(given[name], shape).ravel()
            for name in RUN_FIELDS
        }
        return cls(shape, batch.items_of(verbs.evaluate, columns, shape), settings)

    def field(self, name: str) -> Floats:
        """Where a model's items lack it, 0 is as good as none."""
        return self.items[name] if name in self.items.dtype.names else np.zeros(len(self.items))


def runs_of(verbs: Verbs[Any], instances: Instances, law: LeadTimeLaw, tally: Tally) -> Records:
    """The `tally` gets the errors, and the status `OK` for each other item."""
    field, settings = instances.field, instances.settings
    runs = np.zeros(len(instances.items), RUN)
    for name in {*(RUN.names or ())} & {*instances.items.dtype.names}:
        runs[name] = field(name)
    if "family" not in instances.items.dtype.names:
        runs["family"] = EXPONENTIAL_SIZES
        runs["size_parameter"] = settings["mean_size"]
    runs["seed"] = settings["seed"]
    runs["lead_time_cv"] = settings["lead_time_cv"]
    lots = field("quantity")
    runs["full"] = np.where(lots, field("reorder_point") + lots, field("level"))
    with np.errstate(all="ignore"):
        memory = law.memory(runs["lead_time"], runs["lead_time_cv"])
        memory = memory + verbs.cycle(instances.items.view(np.recarray), settings["mean_size"])
        if verbs.sells_out:
            runs["opening_time"] = np.where(runs["rate"] * memory > _BUSY, memory, 0.0)
            runs["opening_share"] = runs["full"] / (runs["rate"] * memory * settings["mean_size"])
    schedule(runs, memory, settings["horizon"], tally)
    return runs


def schedule(
    runs: Records, memory: Floats, horizon: Floats | None, tally: Tally, orders: float = 1e6
) -> None:
    """Fill in the runs' times, and check them. A default horizon spans so many `orders`."""
    with np.errstate(all="ignore"):
        _schedule(runs, memory, horizon, orders)
        _check(runs, horizon is not None, tally)


def _pace(runs: Records) -> Floats:
    """The orders, or periods, in a unit of time."""
    return np.maximum(runs["rate"], runs["periodic"])


def _schedule(runs: Records, memory: Floats, horizon: Floats | None, orders: float) -> None:
    """A warm-up that is thrown away, and then the horizon in batches."""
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
    tally.statuses[...] = OK
    for is_refused, name, reason, status in (
        (is_periodic & (runs["rate"] > MOST_IN_A_PERIOD), "rate", in_a_period, DEMAND_LIMIT),
        (is_periodic & is_not_whole, "horizon", whole, BAD_INPUT),
        (horizon < _SHORTEST * warm_up, "horizon", of_warm_up, BAD_INPUT),
        (is_too_long, "horizon", in_all, WORK_LIMIT),
    ):
        for place in np.flatnonzero(is_refused & (tally.statuses.ravel() == OK)):
            error = InputError(name, reason.format(warm_up[place]), float(runs[name][place]))
            refuse(tally, place, error, status)


def refuse(tally: Tally, place: Any, error: InputError, status: int) -> None:
    """The item at a flat place."""
    with tally.item(index_of(int(place), tally.statuses.shape)):
        raise refusing(error, status)
