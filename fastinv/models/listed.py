"""Listing a model here gives it tables, sweeps, plots and the command line."""

from fastinv.core.checks import Choice, InputError
from fastinv.models.base import Model, about
from fastinv.models.base_stock import BaseStock
from fastinv.models.fixed_quantity import FixedQuantity
from fastinv.models.lost_sales import LostSales
from fastinv.models.min_max import MinMax
from fastinv.models.mixed_demand import MixedDemand
from fastinv.models.multi_class_mixed_demand import MultiClassMixedDemand
from fastinv.models.periodic_base_stock import PeriodicBaseStock
from fastinv.models.periodic_lost_sales import PeriodicLostSales
from fastinv.models.periodic_min_max import PeriodicMinMax
from fastinv.models.perishable import Perishable
from fastinv.models.serial import Serial
from fastinv.models.shelf import Shelf
from fastinv.models.transshipment import Transshipment
from fastinv.models.two_echelon import TwoEchelon

_ALL: tuple[type[Model], ...] = (
    LostSales,
    Shelf,
    MixedDemand,
    MultiClassMixedDemand,
    BaseStock,
    MinMax,
    FixedQuantity,
    PeriodicBaseStock,
    PeriodicMinMax,
    PeriodicLostSales,
    Perishable,
    TwoEchelon,
    Serial,
    Transshipment,
)
MODELS = {about(model).command: model for model in _ALL}


def model_class(model: type[Model] | str) -> type[Model]:
    """A model, from its class or from its name on the command line."""
    if isinstance(model, str):
        return MODELS[Choice("", tuple(MODELS)).check("model", model)]
    if not (isinstance(model, type) and issubclass(model, Model)):
        raise InputError("model", "must be a model's class, such as fastinv.LostSales", model)
    return model
