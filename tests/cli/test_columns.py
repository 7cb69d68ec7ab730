"""Flat columns to a model's keywords."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pytest

import fastinv as fi
from fastinv.columns.arguments import build, flat_arguments
from fastinv.core.checks import InputError
from fastinv.models.base import Model
from fastinv.sizes.compound import DemandSpec


@dataclass(frozen=True, eq=False, kw_only=True)
class Periodic(Model):
    demand: Any
    _specs: ClassVar = {"demand": DemandSpec("a period's demand")}


def test_a_demand_has_six_columns():
    parts = ["", "_parameter", "_mean", "_shape", "_pmf", "_rate"]
    assert list(flat_arguments(Periodic)) == [f"demand{part}" for part in parts]


def test_a_demand_rate_makes_a_compound_total():
    values = {"demand": "geometric", "demand_mean": [[2], [4]], "demand_pmf": None}
    size = fi.sizes.Geometric([[0.5], [0.75]])
    assert build(Periodic, values).demand == size
    total = build(Periodic, values | {"demand_rate": [1, 3]}).demand
    assert total == fi.sizes.CompoundPoisson([1, 3], size)


@pytest.mark.parametrize(
    ("values", "column", "index"),
    [
        ({"demand": "geometric", "demand_parameter": [0.5, 2]}, "demand_parameter", (1,)),
        ({"demand": "geometric", "demand_mean": [0.5, 2]}, "demand_mean", (0,)),
        ({"demand": "negative-binomial", "demand_mean": 2, "demand_shape": 0}, "demand_shape", ()),
        ({"demand": "negative-binomial", "demand_mean": 1e8, "demand_shape": 1}, "demand_mean", ()),
        ({"demand_pmf": "1:1", "demand_rate": -1}, "demand_rate", ()),
    ],
)
def test_errors_name_the_column_that_was_given(values, column, index):
    with pytest.raises(InputError) as caught:
        build(Periodic, values)
    assert (caught.value.parameter, caught.value.index) == (column, index)
