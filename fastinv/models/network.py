"""What the models of networks share: the search by simulation, and the errors that name a cause."""

from typing import Any

import numpy as np

from fastinv.core.attempts import Attempt
from fastinv.core.batch import Batch, Columns, Shape
from fastinv.core.checks import InputError
from fastinv.core.messages import counted, option
from fastinv.core.refusals import LARGER_UNITS
from fastinv.models.base import Model, about, without_none
from fastinv.simulation.improvement import improve
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import ItemType
from fastinv_kernels.core.limits import BAD_INPUT, LEVEL_LIMIT, MAX_LEVEL, WORK_LIMIT
from fastinv_kernels.demand.sizes import TABLE
from fastinv_kernels.models.networks.records import MAX_ODDS
from fastinv_kernels.models.networks.streams import UNSEEN

# The last two only say which limit is passed. `too_large` finds the cause.
REFUSALS = {
    BAD_INPUT: ("holding_cost", f"must be within a factor of {MAX_ODDS:.0e} of a shortage's cost"),
    LEVEL_LIMIT: ("rate", f"the demand in a lead time may pass {MAX_LEVEL:,} units"),
    WORK_LIMIT: ("rate", "the network passes the limit of work or of memory"),
}
_ENDLESS_TAIL = (
    "has a tail that no table holds. A network needs the whole tail, so give the probabilities up "
    "to a largest size in place of a distribution with this mean"
)
_FEW_ORDERS = 10.0  # for each unit of the sizes' dispersion, with which it is they that are wide


def run_of(method: str, is_search: bool = True, **run: Any) -> dict[str, Any]:
    """Return the arguments that a search by simulation has been given. No other call takes any."""
    run = without_none(run)
    if method == "simulation" and not is_search:
        raise InputError("method", "is only for optimize; simulate measures a plan", method)
    if run and method != "simulation":
        raise InputError(min(run), f"needs {option('method', 'simulation')}", run[min(run)])
    return run


def improved(model: Model, columns: Columns, keeps: bool) -> Attempt[Any]:
    """Search by simulation, from the formula's levels on."""
    own = about(model)
    of_formula = {name: columns[name] for name in columns.keys() - {"horizon", "seed"}}
    start = model._solve(own.verbs.optimize, of_formula, own.search_refusals, keeps)
    if start.error is not None:
        return start.without_result()
    plan = {name: getattr(start.result, name) for name in own.policy}
    return improve(own.verbs, {**columns, **plan}, keeps)


def members_at(entry: ItemType, columns: Columns, index: Shape) -> tuple[Records, Floats]:
    """Return the records of one network in a batch, and the tables of sizes."""
    batch = Batch.of_columns(entry, columns)
    values, tables = batch.by_member(entry, columns)
    members = np.empty(batch.members, entry.item)
    for name, value in zip(entry.blank, values, strict=True):
        members[name] = np.broadcast_to(value, batch.records_shape)[index]
    return members, tables


def too_large(
    limit: str, sites: Records, moments: Floats, times: Floats, advice: str
) -> InputError:
    """Return the error that names the cause, with the index of the site at fault.

    `moments` has the means of the sites' sizes, and then their variances. Each site's orders are on
    their way for its entry of `times`.
    """
    means, variances = moments
    orders = sites["rate"] * times
    has_demand = sites["rate"] * means > 0
    is_cut_off = has_demand & (sites["family"] == TABLE) & (sites["size_parameter"] > UNSEEN)
    if is_cut_off.any():
        site = int(is_cut_off.argmax())
        return InputError("size", _ENDLESS_TAIL, means[site], (site,))
    with np.errstate(all="ignore"):
        dispersions = np.where(has_demand, means + variances / means, 0.0)
    cure = f"{LARGER_UNITS}{advice}"
    if _FEW_ORDERS * dispersions.max() > orders.sum():
        site = int(dispersions.argmax())
        reason = f"has too large a mean, or too long a tail: {limit}. {cure}"
        return InputError("size", reason, means[site], (site,))
    site = int(orders.argmax())
    load = f"{orders.sum():,.0f} orders on their way to {counted(len(sites), 'site')}"
    reason = f"is too high, with {load}: {limit}. {cure}"
    return InputError("rate", reason, sites["rate"][site], (site,))


def moments_at(size: Any, shape: Shape, index: Shape) -> Floats:
    """Return the mean and the variance of the sizes at an index, in a batch of this shape."""
    return np.array([np.broadcast_to(each, shape)[index] for each in (size.mean, size.variance)])
