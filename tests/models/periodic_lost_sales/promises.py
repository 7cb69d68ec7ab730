"""What every search for a rule promises, whatever the size of its item."""

import itertools

import numpy as np
import pytest

from tests.models.periodic_lost_sales.brute_force import FAMILIES, Contest


def neighbours(found, pack):
    """Rows of s, S and the cap that differ by a unit or a pack, with and without the cap."""
    rules = set()
    for down, up in itertools.product({0, 1, -1, pack, -pack}, repeat=2):
        point, level = found.reorder_point + down, found.level + up
        whole = level // pack * pack
        for cap in (found.cap - pack, found.cap, found.cap + pack, whole):
            if 0 <= point < level and pack <= cap <= whole:
                rules.add((min(point, level - pack), level, cap))
    return np.reshape(sorted(rules), (-1, 3))


def assert_kept(shop, results):
    """Each result is its rule's own, and meets the target. A wider family does no worse."""
    for found in results.values():
        assert found == pytest.approx(shop.model.evaluate(*found[:3]), rel=1e-9, abs=1e-300)
        assert found.fill_rate >= (shop.target or 0)
    prices = [shop.price(results[family]) for family in FAMILIES if family in results]
    for narrower, wider in itertools.pairwise(prices):
        assert wider <= narrower + 1e-9 * abs(narrower)


def neighbours_excess(shop, family, found):
    """By how much the best neighbour in its family beats a result."""
    contest = Contest(shop)
    contest.enter(neighbours(found, shop.model.pack), few=4)
    return contest.excess(family, found)
