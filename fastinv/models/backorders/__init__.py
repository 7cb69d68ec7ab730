"""Base stock, (s, S) and (r, Q) with backorders, under continuous and periodic review."""

from fastinv.models.backorders._continuous import BaseStock, FixedQuantity, MinMax
from fastinv.models.backorders._periodic import PeriodicBaseStock, PeriodicMinMax

__all__ = ["BaseStock", "FixedQuantity", "MinMax", "PeriodicBaseStock", "PeriodicMinMax"]
