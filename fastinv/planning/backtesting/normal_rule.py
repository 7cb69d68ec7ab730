"""The textbook rule for periodic review, on the mean and variance of all past periods."""

import numpy as np
from scipy.special import ndtr, ndtri

from fastinv.planning.ordering.terms import Terms
from fastinv_kernels.core.arrays import Floats

_SAFETY_FACTORS = np.linspace(7, -7, 2801)


def _excess(z: Floats) -> Floats:
    """E(Z − z)⁺ of a standard normal Z."""
    return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)


def normal_order(units: Floats, position: Floats, terms: Terms) -> tuple[Floats, ...]:
    """Up to μ(L + 1) + zσ√(L + 1), in whole packs. With it, the demand, loss and stock promised."""
    count = np.sum(~np.isnan(units), axis=1)
    mean = np.nansum(units, axis=1) / np.maximum(count, 1)
    variance = np.nansum((units - mean[:, None]) ** 2, axis=1) / np.maximum(count - 1, 1)
    due = mean * (terms.lead_time + 1)
    spread = np.sqrt(variance * (terms.lead_time + 1))
    divisor = np.where(spread > 0, spread, np.inf)
    allowed = (1 - terms.fill_rate) * mean / divisor
    z = np.where(
        terms.fill_rate > 0,
        np.interp(allowed, _excess(_SAFETY_FACTORS), _SAFETY_FACTORS),
        ndtri(terms.lost_sale_cost / (terms.holding_cost + terms.lost_sale_cost)).clip(-7, 7),
    )
    level = np.maximum(np.ceil(due + z * spread - 1e-9), 0)
    packs = np.ceil(np.maximum(level - position, terms.minimum_order) / terms.pack)
    lost = np.minimum(spread * _excess((level - due) / divisor), mean)
    left = np.maximum(level - due + lost, 0)
    return np.where(level > position, packs * terms.pack, 0), mean, lost, left
