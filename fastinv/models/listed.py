"""The models."""

from fastinv.models.backorders import (
    BaseStock,
    FixedQuantity,
    MinMax,
    PeriodicBaseStock,
    PeriodicMinMax,
)
from fastinv.models.base import Model
from fastinv.models.lost_sales import LostSales
from fastinv.models.mixed_demand import MixedDemand
from fastinv.models.shelf import Shelf

_ALL: tuple[type[Model], ...] = (
    LostSales,
    Shelf,
    MixedDemand,
    BaseStock,
    MinMax,
    FixedQuantity,
    PeriodicBaseStock,
    PeriodicMinMax,
)
# By command-line name. Listing a model here gives it the command line and sweeps.
MODELS = {model._command: model for model in _ALL}
