"""What the lost-sales tests share."""

import numpy as np
from hypothesis import strategies as st

import fastinv as fi

RULES = {
    "complete": {},
    "partial": {"rejection": "partial"},
    "unit": {"rejection": "partial", "resupply": "unit"},
}
FAMILIES = [
    ("Constant", (3,)),
    ("Geometric", (0.6,)),
    ("Logarithmic", (0.7,)),
    ("ShiftedPoisson", (2.5,)),
    ("Poisson", (1.5,)),
    ("NegativeBinomial", (2.5, 0.4)),
    ("NegativeBinomial", (0.3, 0.7)),
]
ONE_TWO_THREE = [0, 0.5, 0.3, 0.2]


def model(size, rule="complete", **parameters):
    defaults = {"rate": 1, "lead_time": 1, "holding_cost": 1, "lost_sale_cost": 10}
    size = fi.sizes.Empirical(size) if isinstance(size, list | dict | np.ndarray) else size
    return fi.LostSales(size=size, **RULES[rule], **(defaults | parameters))


def family(name, parameters):
    return getattr(fi.sizes, name)(*parameters)


def assert_accurate(got, exact, tolerance=1e-10):
    """The accuracy rule: relative for each probability above 1e-250 of the largest."""
    exact = np.array([float(value) for value in exact])
    counts = exact > 1e-250 * exact.max()
    np.testing.assert_allclose(got[counts], exact[counts], rtol=tolerance)
    assert np.all((got[~counts] >= 0) & (got[~counts] <= 2e-250 * exact.max()))


pmfs = (
    st.lists(st.integers(0, 5), min_size=2, max_size=9)
    .filter(lambda counts: any(counts[1:]))
    .map(lambda counts: [count / sum(counts) for count in counts])
)
rules = st.sampled_from(list(RULES))
