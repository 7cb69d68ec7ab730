"""What the kernels of transshipment take and give."""

from typing import NamedTuple

from fastinv_kernels.core.entry import item_of
from fastinv_kernels.core.results import Flag, Real, Whole, model_result
from fastinv_kernels.demand.sizes import SIZE_FIELDS

COUPLED, MARKOV, OVERFLOW = range(3)

OWN_FIELDS = (
    "rate",
    *SIZE_FIELDS,
    "lead_time",
    "holding_cost",
    "lost_sale_cost",
    "target",
    "level",
)
# With `ships_free`, the prices only order the routes. `sender` is the location that `Flows` is of.
LOCATION = item_of(*OWN_FIELDS, "transshipment_cost", "ships_free", "goal", "method", "sender")


@model_result()
class TransshipmentResult(NamedTuple):
    """The levels of locations that share their stock, and their long-run measures."""

    level: Whole  # of a location, as are all the measures but the cost
    cost: Real  # of the whole network, per unit of time
    fill_rate: Real  # the share of its demand that is served, from any location
    own_fill_rate: Real  # the share that is served from its own stock
    on_hand: Real
    shipped: Real  # units per unit of time that it sends to others
    exact: Flag  # False where the measures are an approximation


class Flows(NamedTuple):
    supplied: Real  # units per unit of time of a location's demand that one sender serves
