import math
from fractions import Fraction
from functools import cache

import mpmath as mp
import numpy as np
import pytest

from fastinv import special

TABLES = {1: special.stirling1_table, 2: special.stirling2_table}


def exact_rows(kind, largest):
    row = [1]
    yield row
    for n in range(largest):
        pairs = enumerate(zip([*row, 0], [0, *row], strict=True))
        row = [(n if kind == 1 else k) * same + fewer for k, (same, fewer) in pairs]
        yield row


@cache
def second_kind(n):
    return list(exact_rows(2, n))[-1]


def exact_polylog(j, z):
    """Σ (k − 1)!·S(j + 1, k)·(z/(1 − z))^k, in rational arithmetic."""
    top, bottom = (Fraction(z) / (1 - Fraction(z))).as_integer_ratio()
    total, scale = 0, 1
    for k in range(j + 1, 0, -1):
        total = (total + math.factorial(k - 1) * second_kind(j + 1)[k] * scale) * top
        scale *= bottom
    return mp.mpf(total) / scale


def poisson_sum(j, mu):
    """Σ Poisson(j; kμ) over k ≥ 1."""
    with mp.workdps(40):
        mu, width = mp.mpf(mu), int((12 * j**0.5 + 80) / mu) + 2
        means = [k * mu for k in range(max(int(j / mu) - width, 1), int(j / mu) + width)]
        constant = mp.loggamma(j + 1)
        return mp.fsum(mp.exp(j * mp.log(mean) - mean - constant) for mean in means)


@pytest.mark.parametrize(("kind", "largest"), [(1, 170), (2, 219)])
def test_stirling_tables_reach_the_last_row_that_fits(kind, largest):
    *rows, too_large = exact_rows(kind, largest + 1)
    expected = [[*map(float, row), *[0] * (largest + 1 - len(row))] for row in rows]
    np.testing.assert_allclose(TABLES[kind](largest), expected, rtol=1e-13)
    assert max(too_large) > 2**1024
    with pytest.raises(ValueError, match=f"n must be at most {largest}.*log=True"):
        TABLES[kind](largest + 1)
    assert TABLES[kind](0).tolist() == [[1]]


@pytest.mark.parametrize("kind", [1, 2])
def test_log_stirling_tables(kind):
    table, n = TABLES[kind](5000, log=True), 5000
    *_, row = exact_rows(kind, 700)
    np.testing.assert_allclose(table[700, 1:701], list(map(math.log, row[1:])), rtol=1e-14)
    assert table[700, 0] == table[700, 701] == -math.inf
    second = math.log(2 ** (n - 1) - 1)
    if kind == 1:
        second = math.lgamma(n) + math.log(mp.harmonic(n - 1))
    expected = [second, math.log(math.comb(n, 2)), 0]
    np.testing.assert_allclose(table[n, [2, n - 1, n]], expected, rtol=1e-14)


@pytest.mark.parametrize("j", [0, 1, 2, 7, 15, 16, 17, 18, 19, 40, 101, 200])
def test_polylog_against_rational_arithmetic(j):
    sizes = [1e-30, 1e-12, 4e-5, 5e-5, 0.003, 0.1, 0.5, 0.9, 1 - 1e-9, 1 - 2**-53]
    for z in [*sizes, *(-size for size in sizes), -1.0, 0.0]:
        expected = exact_polylog(j, z)
        if z > 0:
            logarithm = special.polylog_neg(j, z, log=True)
            assert logarithm == pytest.approx(float(mp.log(expected)), rel=1e-13, abs=1e-13)
        if abs(expected) >= 2**1024:
            with pytest.raises(ValueError, match=r"^j is so high.*log=True"):
                special.polylog_neg(j, z)
        elif j > 15 or not -1 < z < -0.999:  # a zero is near
            assert special.polylog_neg(j, z) == pytest.approx(float(expected), rel=1e-10, abs=0)


def test_polylog_of_high_orders():
    for j, z in [(1000, 1e-300), (10**4, 0.3), (10**6, 1e-200), (10**7, 1e-300)]:
        mu = -mp.log(z)
        expected = mp.log(poisson_sum(j, mu)) + mp.loggamma(j + 1) - j * mp.log(mu)
        assert special.polylog_neg(j, z, log=True) == pytest.approx(float(expected), rel=1e-13)
    assert special.polylog_neg(10**6, -1) == 0


def test_polylog_broadcasts():
    j, z = np.arange(4)[:, None], np.array([-1, 0.25, 0.5])
    expected = [[float(mp.polylog(-order, each)) for each in z] for order in range(4)]
    np.testing.assert_allclose(special.polylog_neg(j, z), expected, rtol=1e-14, atol=1e-16)
    assert type(special.polylog_neg(2, 0.5)) is float


@pytest.mark.parametrize("mu", [0.05, 1, 9.9, 10.1, 30, 700, 2000, 30_000])
def test_jonquiere_terms_against_poisson_sums(mu):
    terms = special.jonquiere_terms(mu, 10**6)
    turn = int(mu * mu / (2 * math.pi))
    near = [0, 1, 5, 15, 16, 17, 45, 60, turn, turn + 1, int(mu), int(2.5 * mu), int(30.02 * mu)]
    for j in near + ([10**6 - 1] if mu >= 30 else []):
        if j < len(terms):
            assert terms[j] == pytest.approx(float(poisson_sum(j, mu)), rel=1e-10, abs=1e-300)
    assert np.all(terms >= 0)


def test_jonquiere_terms_of_extreme_means():
    np.testing.assert_allclose(special.jonquiere_terms(1e-100, 40), 1e100, rtol=1e-14)
    assert not special.jonquiere_terms(1e100, 40).any()
    assert special.jonquiere_terms(3, 0).shape == (0,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: special.polylog_neg(2, math.nan), "z must be a finite number"),
        (lambda: special.polylog_neg(2, [0, 1]), "z must be below 1; got 1 at index 1"),
        (lambda: special.polylog_neg(2, -1.5), "z must be at least -1"),
        (lambda: special.polylog_neg(1.5, 0.5), "j must be a whole number"),
        (lambda: special.polylog_neg(2, 0, log=True), "z must be above 0 with log=True"),
        (lambda: special.jonquiere_terms(0, 5), "mu must be at least"),
        (lambda: special.jonquiere_terms([1, 2], 5), "mu must be a single number"),
        (lambda: special.jonquiere_terms(1, 10**9), "n must be at most 10,000,000"),
        (lambda: special.stirling1_table(-1), "n must be at least 0"),
        (lambda: special.stirling2_table(10**5, log=True), "n must be at most 10,000"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
