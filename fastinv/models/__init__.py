"""The models, one module each."""

from fastinv.models._model import Model
from fastinv.models.lost_sales import LostSales

# By command-line name. Listing a model here gives it the command line and sweeps.
MODELS: dict[str, type[Model]] = {model._command: model for model in (LostSales,)}
