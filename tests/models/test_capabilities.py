"""Every listed model has every capability, or else the hole stands here with its reason."""

import dataclasses

import numpy as np
import pytest

import fastinv as fi
from fastinv.models.base import has_members
from fastinv.models.listed import MODELS
from tests.models.capabilities import ALL, Example

SIZES = {1: 0.5, 2: 0.25, 4: 0.25}
TERMS = {
    "rate": 2.0,
    "size": SIZES,
    "demand": SIZES,
    "steady_rate": 5.0,
    "mean_size": 3.0,
    "lead_time": 2,
    "life": 3,
    "holding_cost": 1.0,
    "lost_sale_cost": 9.0,
    "backorder_cost": 9.0,
    "fixed_cost": 4.0,
    "transshipment_cost": 2.0,
    "warehouse_lead_time": 3.0,
    "warehouse_holding_cost": 0.5,
}
OWN_TERMS = {
    "two-echelon": {"rate": np.array([2.0, 0.5]), "lost_sale_cost": None},
    "multi-class-mixed-demand": {"rate": np.array([2.0, 0.5]), "mean_size": np.array([3.0, 9.0])},
    "transshipment": {
        "rate": np.array([0.5, 0.25]),
        "transshipment_cost": np.array([[0, 2], [1, 0]]),
    },
    "serial": {"holding_cost": np.array([1.0, 0.5])},
}

MIXED = ("mixed-demand", "multi-class-mixed-demand")
CONTINUOUS = ("lost-sales", "shelf", *MIXED, "base-stock", "min-max", "fixed-quantity")
NETWORKS = ("two-echelon", "serial", "transshipment")
PERIODIC_BACKORDERS = ("periodic-base-stock", "periodic-min-max")
PERIODIC_LOST_SALES = ("periodic-lost-sales", "perishable")
TWO_NUMBERS = (
    *MIXED,
    "min-max",
    "fixed-quantity",
    "periodic-min-max",
    *PERIODIC_LOST_SALES,
)

# For each capability, the reasons for which some models lack it.
HOLES = {
    "kernel in": {"it works in no buffer, so the plain kernel allocates nothing": ["mixed-demand"]},
    "fill rate target": {
        "its fill rate rises and falls with the level, and its source asks for the cost": ["shelf"],
        "its result has no fill rate": MIXED,
        "the recursion that proves its optimum is for a cost of backorders": ["serial"],
    },
    "ready rate target": {
        "the ready rate is a share of periods, and it has none": [*CONTINUOUS, *NETWORKS],
        "no period ends with anything owed": PERIODIC_LOST_SALES,
    },
    "gradient": {
        "its derivatives have not been worked out": ["shelf", *TWO_NUMBERS],
        "the forms return derivatives only for an item without members": NETWORKS,
    },
    "allocate": {
        "the investment is the price of one level, and its policy has several": TWO_NUMBERS,
        "its level is what one refill brings, and is never 0": ["shelf"],
        "no kernel gives its least cost for each number of units": ["serial", "transshipment"],
    },
    "review period": {
        "it is reviewed continuously": [*CONTINUOUS, *NETWORKS],
        "it charges for backorders at one moment of a period, which a longer period would change": (
            PERIODIC_BACKORDERS
        ),
    },
    "dynamic optimum": {
        "no other way to order beats its own rule": [
            *(*MIXED, "base-stock", "min-max", "serial"),
            *PERIODIC_BACKORDERS,
        ],
        "its rule is the model's premise": [
            *("lost-sales", "shelf", "fixed-quantity", "two-echelon", "transshipment")
        ],
    },
}
# These compile a kernel for each model.
SLOW = ("kernel", "kernel in", "kernel many", "plots by command", "gradient", "dynamic optimum")


def cases():
    for name in MODELS:
        for capability in ALL:
            marks = [pytest.mark.slow] * (capability in SLOW)
            for reason, models in HOLES.get(capability, {}).items():
                if name in models:  # a hole that has been closed must not stay here
                    lacks = (AttributeError, TypeError, KeyError, fi.InputError)
                    marks = [pytest.mark.xfail(reason=reason, raises=lacks, strict=True)]
            yield pytest.param(name, capability, marks=marks)


@pytest.mark.parametrize(("name", "capability"), list(cases()))
def test_a_model_has_a_capability(name, capability, tmp_path):
    kind = MODELS[name]
    known = TERMS | OWN_TERMS.get(name, {})
    fields = [field.name for field in dataclasses.fields(kind)]
    terms = {field: known[field] for field in fields if known.get(field) is not None}
    example = Example(kind, terms, tmp_path)
    assert (example.members > 1) == has_members(kind)
    ALL[capability](example)


def test_each_hole_is_of_a_known_capability_and_model():
    assert HOLES.keys() <= ALL.keys()
    assert {name for holes in HOLES.values() for each in holes.values() for name in each} <= {
        *MODELS
    }
