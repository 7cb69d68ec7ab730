"""The special functions, the shelf and mixed demand, against what a user would reach for."""

import math

import mpmath
import numpy as np
import pytest
from scipy import optimize, special

import fastinv as fi

JONQUIERE = "jonquiere_terms(30, 2000)"
STIRLING = "stirling2_table(200)"
MIXED = "MixedDemand.optimize, an instance of 100,000"
MIXED_RANGES = {
    "steady_rate": (5, 25),
    "rate": (1, 10),
    "mean_size": (10, 100),
    "fixed_cost": (200, 1000),
    "holding_cost": (1, 1),
    "backorder_cost": (5, 100),
}
BY_CLASS = ("rate", "mean_size")
JUMP_RANGES = {
    "like the paper's": {},
    "with large jumps": {"mean_size": (50, 500), "fixed_cost": (10, 100)},
    "at 0.01 units a period": {"steady_rate": (0, 0.01), "rate": (1e-3, 5e-3), "mean_size": (1, 3)},
    "at 100,000 units a period": {"steady_rate": (1e4, 1e5), "rate": (100, 1000)},
}


def test_jonquiere_terms(timed):
    terms = timed(
        JONQUIERE,
        "fastinv",
        lambda: fi.special.jonquiere_terms(30, 2000),
        against="mpmath.polylog",
        times_faster=5000,
    )
    assert terms[-1] == pytest.approx(1 / 30)


def test_jonquiere_terms_by_mpmath(timed, quick):
    orders = range(100 if quick else 2000)

    def by_mpmath():
        z = mpmath.exp(-30)
        return [mpmath.mpf(30) ** j / mpmath.factorial(j) * mpmath.polylog(-j, z) for j in orders]

    terms = timed(JONQUIERE, "mpmath.polylog", by_mpmath)
    expected = fi.special.jonquiere_terms(30, 2000)[orders]
    assert [float(term) for term in terms] == pytest.approx(expected, rel=1e-10)


def test_stirling_table(timed):
    table = timed(
        STIRLING,
        "fastinv",
        lambda: fi.special.stirling2_table(200),
        against="scipy.special.stirling2",
        times_faster=200,
    )
    assert table[200, 199] == math.comb(200, 2)


def test_stirling_table_by_scipy(timed):
    n, k = np.ogrid[:201, :201]
    table = timed(STIRLING, "scipy.special.stirling2", lambda: special.stirling2(n, k, exact=True))
    np.testing.assert_allclose(table.astype(float), fi.special.stirling2_table(200), rtol=1e-13)


def mixed_instances(count):
    rng = np.random.default_rng(0)
    return {name: rng.uniform(*ends, 100_000)[:count] for name, ends in MIXED_RANGES.items()}


def minimize_mixed_cost(D, rate, mean_size, K, h, b):
    """Azoury and Miyaoka's (14), corrected, in plain floats and from the EOQ policy."""
    mu = 1 / mean_size
    R = mu + rate / D
    layer = rate / (D * R * R)

    def cost(policy):
        s, S = policy.tolist()
        faded = math.exp(-R * (S - s))
        held = mu / (2 * R) * S * S + layer * (S - 1 / R)
        owed = mu / (2 * R) * s * s + layer * (s - 1 / R) * faded
        total = K * D + h * held + b * owed + (h + b) * layer / R * math.exp(-R * S)
        return total * R / (mu * (S - s) + layer * R * (1 - faded))

    quantity = math.sqrt(2 * K * (D + rate * mean_size) * (1 / h + 1 / b))
    start = [-quantity * h / (h + b), quantity * b / (h + b)]
    return optimize.minimize(cost, start, bounds=[(None, 0), (0, None)]).fun


def test_mixed_demand(timed):
    instances = mixed_instances(100_000)
    best = timed(
        MIXED,
        "fastinv",
        lambda: fi.MixedDemand(**instances).optimize(),
        instances=100_000,
        against="scipy.optimize.minimize",
        times_faster=500,
    )
    assert np.all(best.reorder_point < 0)


@pytest.mark.parametrize("classes", [1, 3, 10])
@pytest.mark.parametrize("name", JUMP_RANGES)
def test_several_classes(timed, quick, name, classes):
    count = 1000 if quick else 100_000
    rng = np.random.default_rng(0)
    instances = {
        parameter: rng.uniform(*ends, (count, classes) if parameter in BY_CLASS else count)
        for parameter, ends in (MIXED_RANGES | JUMP_RANGES[name]).items()
    }
    work = f"Mixed demand {name}, an instance of 100,000"
    if classes == 1:
        instances |= {parameter: instances[parameter][:, 0] for parameter in BY_CLASS}
        best = timed(work, "MixedDemand", lambda: fi.MixedDemand(**instances).optimize(), count)
    else:
        best = timed(
            work,
            f"{classes} classes",
            lambda: fi.MultiClassMixedDemand(**instances).optimize(),
            count,
            against="MixedDemand",
            times_as_long=5 if classes == 3 else None,
        )
    np.testing.assert_allclose(-best.reorder_point * instances["backorder_cost"], best.cost, 1e-10)


def test_mixed_demand_by_scipy(timed):
    instances = mixed_instances(50)
    rows = np.column_stack(list(instances.values())).tolist()
    costs = timed(
        MIXED,
        "scipy.optimize.minimize",
        lambda: [minimize_mixed_cost(*row) for row in rows],
        instances=len(rows),
    )
    assert costs == pytest.approx(fi.MixedDemand(**instances).optimize().cost, rel=1e-4)


@pytest.mark.parametrize("method", ["renewal", "jonquiere"])
@pytest.mark.parametrize("mu", [30, 2000])
def test_shelf(timed, mu, method):
    model = fi.Shelf(
        rate=4, size=fi.sizes.Poisson(mu), fixed_cost=1, holding_cost=1, lost_sale_cost=7
    )
    against = "renewal" if method == "jonquiere" else None
    work = f"Shelf.optimize, Poisson({mu})"
    best = timed(work, method, lambda: model.optimize(method=method), against=against)
    assert best.level == model.optimize().level
