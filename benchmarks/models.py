"""Every model's parameters, and the random items on which the models are timed."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

import fastinv as fi

COUNT, QUICK_COUNT = 20_000, 200
FIXED_COST = 50.0


class Spec(NamedTuple):
    drawn: str  # the parameters that an item's terms give
    own: dict  # the other parameters, which are the same for all items
    policy: str  # the fields that `evaluate` takes


CONTINUOUS = {"lead_time": 7.0}
PERIODIC = {"lead_time": 2, "cost_at": "end"}
BACKORDERS = "rate size holding_cost backorder_cost"
MODELS = {
    fi.LostSales: Spec("rate size holding_cost lost_sale_cost", CONTINUOUS, "level"),
    fi.Shelf: Spec("rate size holding_cost lost_sale_cost fixed_cost", {}, "level"),
    fi.MixedDemand: Spec(
        "rate mean_size holding_cost backorder_cost fixed_cost",
        {"steady_rate": 5.0},
        "reorder_point level",
    ),
    fi.BaseStock: Spec(BACKORDERS, CONTINUOUS, "level"),
    fi.MinMax: Spec(f"{BACKORDERS} fixed_cost", CONTINUOUS, "reorder_point level"),
    fi.FixedQuantity: Spec(f"{BACKORDERS} fixed_cost", CONTINUOUS, "reorder_point quantity"),
    fi.PeriodicBaseStock: Spec("demand holding_cost backorder_cost", PERIODIC, "level"),
    fi.PeriodicMinMax: Spec(
        "demand holding_cost backorder_cost fixed_cost", PERIODIC, "reorder_point level"
    ),
    fi.PeriodicLostSales: Spec(
        "demand holding_cost lost_sale_cost fixed_cost", {"lead_time": 2}, "reorder_point level cap"
    ),
    fi.Perishable: Spec(
        "demand holding_cost lost_sale_cost",
        {"lead_time": 1, "life": 3, "waste_cost": 7.0},
        "reorder_point level cap",
    ),
    fi.Serial: Spec(
        "rate size backorder_cost",
        {"lead_time": 2.0, "holding_cost": np.array([1, 0.75, 0.5, 0.25])},
        "level",
    ),
    fi.TwoEchelon: Spec(
        BACKORDERS,
        {"lead_time": 1.0, "warehouse_lead_time": 2.0, "warehouse_holding_cost": 0.5},
        "warehouse_level level",
    ),
}


def build(model, terms, **options):
    """Return the model of the items that have these terms."""
    spec = MODELS[model]
    return model(**{name: terms[name] for name in spec.drawn.split()}, **spec.own, **options)


def policy_of(model, result):
    """Return the fields of a result that the model's `evaluate` takes."""
    return tuple(getattr(result, name) for name in MODELS[model].policy.split())


class Demand(NamedTuple):
    name: str
    argument: str  # the model's parameter that `family` gives
    family: Callable
    span: tuple[float, float] = (0, 1)  # of the family's parameter
    locations: tuple[int, ...] = ()


TABLE = fi.sizes.Empirical({1: 0.5, 2: 0.25, 3: 0.1, 6: 0.1, 12: 0.05})
UNIT = fi.sizes.Constant(1)

LOGARITHMIC = Demand("logarithmic sizes", "size", fi.sizes.Logarithmic, (0.2, 0.95))
GEOMETRIC = Demand("geometric sizes", "size", fi.sizes.Geometric, (0.2, 0.95))
SHIFTED_POISSON = Demand("shifted Poisson sizes", "size", fi.sizes.ShiftedPoisson, (3.6, 9.6))
POISSON_SIZES = Demand("Poisson sizes", "size", fi.sizes.Poisson, (7, 25))
SHORT_TABLE = Demand("a short table of sizes", "size", lambda _: TABLE)
UNIT_SIZES = Demand("unit sizes", "size", lambda _: UNIT)
FOUR_LOCATIONS = Demand("unit sizes at four locations", "size", lambda _: UNIT, locations=(4,))
JUMPS = Demand("exponential jumps", "mean_size", np.asarray, (4.6, 10.6))
POISSON_DEMAND = Demand("Poisson demand", "demand", fi.sizes.Poisson, (2, 20))


class Items(NamedTuple):
    demand: Demand
    rates: np.ndarray
    parameters: np.ndarray  # of the demand's family
    costs: np.ndarray  # of a shortage

    def terms(self):
        """Return the terms for `build`. The sizes are made anew, as a user would have to."""
        return {
            self.demand.argument: self.demand.family(self.parameters),
            "rate": self.rates,
            "holding_cost": 1.0,
            "fixed_cost": FIXED_COST,
            "lost_sale_cost": self.costs,
            "backorder_cost": self.costs,
        }


@cache
def random_items(demand, quick, count=COUNT):
    """Return items with rates of 0.5 to 5 and shortage costs of 5 to 50; few of them if `quick`."""
    if quick:
        count = max(count * QUICK_COUNT // COUNT, 1)
    random, shape = np.random.default_rng(0), (count, *demand.locations)
    spans = (0.5, 5), demand.span, (5, 50)
    return Items(demand, *(random.uniform(*span, shape) for span in spans))
