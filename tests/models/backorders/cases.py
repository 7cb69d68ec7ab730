"""The models that the backorder tests share, and their slow twins."""

import numpy as np

import fastinv as fi
from fastinv import sizes
from tests.naive import backorders as naive

UNIT = sizes.Constant(1)
LIGHTHOUSE = sizes.Empirical([1 / 6, 1 / 5, 1 / 4, 1 / 8, 11 / 120, 1 / 6])
SIZES = [
    UNIT,
    sizes.Constant(3),
    sizes.Geometric(0.5),
    sizes.Logarithmic(0.6),
    sizes.ShiftedPoisson(2),
    sizes.Poisson(0.7),
    sizes.NegativeBinomial(2.5, 0.4),
    LIGHTHOUSE,
    sizes.Empirical({2: 0.7, 4: 0.2, 10: 0.1}),
    sizes.Empirical({1: 0.98, 70: 0.02}),
]
DEMANDS = [
    *SIZES,
    sizes.CompoundPoisson(0.4, SIZES[3]),
    sizes.CompoundPoisson(2, SIZES[8]),
    sizes.CompoundPoisson(3, UNIT),
]
COSTS = {"holding_cost": 1, "backorder_cost": 9}


def _with_defaults(kind, given):
    ordering = {} if kind in (fi.BaseStock, fi.PeriodicBaseStock) else {"fixed_cost": 12}
    return kind(**{"lead_time": 2} | COSTS | ordering | given)


def continuous(kind, size=UNIT, rate=1.5, **changes):
    return _with_defaults(kind, {"size": size, "rate": rate} | changes)


def periodic(kind, demand=LIGHTHOUSE, **changes):
    return _with_defaults(kind, {"demand": demand} | changes)


def _trimmed(pmf):
    return pmf[: np.flatnonzero(pmf > 1e-22)[-1] + 1]


def pmf_of(demand):
    if isinstance(demand, sizes.CompoundPoisson):
        return _trimmed(naive.poisson_total(pmf_of(demand.size), demand.rate))
    return _trimmed(demand.pmf(np.arange(200)))


def twin(model):
    """The rate of draws, and the pmfs of one, of the lead time's, and of what cost comes after."""
    if hasattr(model, "rate"):
        pmf = pmf_of(model.size)
        lead = _trimmed(naive.poisson_total(pmf, model.rate * model.lead_time))
        return model.rate, pmf, lead, lead
    pmf, periods = pmf_of(model.demand), model.lead_time + (model.cost_at == "end")
    return 1, pmf, naive.fixed_total(pmf, model.lead_time), naive.fixed_total(pmf, periods)


def holding_and_ordering(model, result):
    return model.holding_cost * result.on_hand + model.fixed_cost * result.order_rate


def least_among(model, target, tops, spans, service="fill_rate"):
    """The least cost of holding and ordering among the policies that reach the target."""
    tops, spans = np.meshgrid(tops, spans)
    found = model.evaluate(*policy(model, tops - spans, tops))
    allowance = 1e-12 * min(target, 1 - target)  # as in the docs
    reaches = getattr(found, service) >= target - allowance
    return holding_and_ordering(model, found)[reaches].min()


def policy(model, low, high):
    """The arguments of `evaluate` that keep the position in (low, high]."""
    if isinstance(model, fi.FixedQuantity):
        return low, high - low
    return (low, high) if hasattr(model, "fixed_cost") else (high,)
