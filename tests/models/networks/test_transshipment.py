import mpmath as mp
import numpy as np
import pandas as pd
import pytest

import fastinv as fi
from benchmarks.reproduce import larson
from benchmarks.sharing_misses import excess_cost, plans_below, small_network
from fastinv import kernels
from fastinv.cli import main
from fastinv.models.base import columns_of
from fastinv.models.network import members_at
from fastinv_kernels.models.networks.transshipment.entries import TRANSSHIPMENT
from fastinv_kernels.models.networks.transshipment.simulation import SharingNetwork
from fastinv_kernels.simulation.members import Stretch
from tests.comparing import assert_within_error_bars, refused
from tests.naive import transshipment as naive

NEVER = np.inf
UNIT = {1: 1.0}
THREE = {1: 0.5, 2: 0.3, 4: 0.2}
METHODS = ("markov", "overflow", "auto")


def sharing(rate, size=UNIT, lead_time=2, price=2, lost_sale_cost=20, holding_cost=1):
    if isinstance(size, list):
        size = fi.sizes.stack(size)
    costs = {"holding_cost": holding_cost, "lost_sale_cost": lost_sale_cost}
    return fi.Transshipment(
        rate=rate, size=size, lead_time=lead_time, transshipment_cost=price, **costs
    )


FROM_FIRST = [[0, NEVER, NEVER], [8, 0, NEVER], [8, NEVER, 0]]
# A network, its levels, and their costs by the `METHODS`.
CHECKED = [
    (sharing([1, 0.5, 0.25]), [4, 2, 1], (5.624074, 4.832532, 5.680403)),
    (
        sharing([1, 0.5], [THREE, {1: 0.7, 4: 0.3}], [1, 2], 4),
        [8, 5],
        (12.679954, 12.247953, 12.747702),
    ),
    (
        sharing([0.6, 0.3, 0.3], {1: 0.7, 3: 0.3}, 1.5, FROM_FIRST, 30),
        [7, 3, 3],
        (13.856747, 13.782379, 13.926836),
    ),
    (sharing([0.5] * 3, {1: 0.6, 3: 0.4}, 2, 0), [4, 4, 4], (12.231734, 10.553523, 12.023029)),
]
RING = [[0, 1, NEVER, 3], [2, 0, 1, NEVER], [NEVER, 2, 0, 1], [1, NEVER, 2, 0]]
# The links are 0 to 2, 2 to 1, and 1 to 3.
LINE = [[0, NEVER, 1, NEVER], [NEVER, 0, 1, 2], [1, 2, 0, NEVER], [NEVER, 1, NEVER, 0]]
# A network for the naive twins, and its levels.
ODD = {
    "short routes": (
        ([0.5, 1, 0.3, 0.7], [{1: 0.7, 2: 0.3}] * 4, [1, 2, 3, 1], RING),
        [2, 3, 1, 2],
    ),
    "equal prices": (([1, 0.2, 0.5], [THREE, UNIT, THREE], [2, 1, 1], [[3] * 3] * 3), [4, 2, 3]),
    "a store": (([0, 1, 0.5], [THREE] * 3, [1, 2, 2], FROM_FIRST), [6, 0, 3]),
    "a line out of order": (([0.5, 1, 0.3, 0.7], [UNIT] * 4, [1] * 4, LINE), [1, 2, 1, 1]),
    "empty orders": (([1, 2], [{0: 0.3, 1: 0.3, 2: 0.4}] * 2, [1, 1], [[0, 1], [30, 0]]), [3, 4]),
    "too large": (([1, 2], [{1: 0.9, 9: 0.1}, UNIT], [1, 3], [[0, 1], [2, 0]]), [3, 5]),
}


@pytest.mark.parametrize(("network", "levels", "costs"), CHECKED)
def test_the_checked_networks(network, levels, costs):
    for method, cost in zip(METHODS, costs, strict=True):
        found = network.evaluate(levels, method=method)
        assert (found.cost, found.exact) == (pytest.approx(cost, abs=6e-7), method == "markov")


def test_the_checked_optima():
    for network, levels, _ in CHECKED[:3]:
        assert network.optimize(method="markov").level.tolist() == levels
    cheaper = CHECKED[1][0].replace(transshipment_cost=2)
    assert cheaper.optimize(method="markov").level.tolist() == [10, 1]
    assert cheaper.optimize(method="markov").cost == pytest.approx(12.074019, abs=6e-7)


def test_the_hypercube():
    found = larson.hypercube()
    assert found.on_hand == pytest.approx([0.5021, 0.5974, 0.6020, 0], abs=5e-5)
    assert 1 - found.fill_rate == pytest.approx(0.1343, abs=5e-5)
    assert found.cost is None


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("terms", "levels"), ODD.values(), ids=ODD)
def test_against_the_naive_twins(terms, levels, method):
    twin = naive.Network(*terms)
    if method == "markov":
        flows, accuracy = naive.by_chain(twin, levels), 1e-10
    else:
        flows, accuracy = naive.by_approximation(twin, np.array(levels), method == "auto"), 1e-5
    costs = 5 + 10 * np.arange(len(levels)), 1 + np.arange(len(levels))
    found = sharing(*terms, *costs).evaluate(levels, method=method)
    for name, expected in naive.measures(twin, levels, flows, *costs[::-1]).items():
        assert getattr(found, name) == pytest.approx(expected, rel=accuracy, abs=1e-14), name


@pytest.mark.parametrize(("terms", "levels"), ODD.values(), ids=ODD)
def test_the_simulation_serves_each_order_as_a_replay_does(terms, levels):
    rng = np.random.default_rng(0)
    times = rng.exponential(0.4, 1000).cumsum()
    places = rng.choice(np.flatnonzero(terms[0]), 1000)
    sizes = rng.choice([1, 1, 2, 4], 1000)
    columns = columns_of(sharing(*terms)) | {"level": np.array(levels)}
    system = SharingNetwork(*members_at(TRANSSHIPMENT.evaluate, columns, ()))
    (totals,) = system.totals([Stretch(0, times, 1.0 * sizes, places, times[-1])], 1)
    units = naive.by_replay(naive.Network(*terms), levels, zip(times, places, sizes, strict=True))
    assert totals["served"].tolist() == units.sum(axis=1).tolist()
    assert totals["own"].tolist() == units.diagonal().tolist()
    assert totals["shipped"].tolist() == (units.sum(axis=0) - units.diagonal()).tolist()


@pytest.mark.parametrize(("network", "levels", "costs"), CHECKED)
def test_constant_lead_times_change_the_cost_by_less_than_half_a_per_cent(network, levels, costs):
    found = network.simulate(levels, seed=1)
    assert abs(found.cost - costs[0]) < 0.005 * costs[0] + 3 * found.cost_error < 0.02 * costs[0]


def test_a_store_that_serves_all_is_exact_for_any_lead_times():
    network = sharing([0.2, 1, 0.5], THREE, price=FROM_FIRST)
    assert_within_error_bars(network.simulate([9, 0, 0], seed=1), network.evaluate([9, 0, 0]))


def erlang_loss(load, level):
    with mp.workdps(30):
        return float(mp.mpf(load) ** level * mp.exp(-load) / mp.gammainc(level + 1, load))


@pytest.mark.parametrize(
    ("rates", "levels", "methods"),
    [
        ([1e-8, 2e-8], [3, 2], ("markov", "auto")),
        ([1, 1], [30, 20], ("markov", "auto")),
        ([1e5, 5e4], [10, 20], ("markov", "auto")),
        ([30, 50], [45, 45], ("markov", "auto")),
        ([900, 2000, 0], [950, 2000, 40], ["auto"]),
        ([900, 2000, 50], [1200, 2400, 80], ["auto"]),
        ([1e5, 5e4], [100_300, 50_000], ["auto"]),
        ([0.3] * 40, [1] * 40, ["auto"]),
    ],
)
def test_single_units_on_whole_routes_are_lost_as_at_one_location(rates, levels, methods):
    network = sharing(rates, lead_time=1, price=0, lost_sale_cost=1, holding_cost=0)
    lost = sum(rates) * erlang_loss(sum(rates), sum(levels))
    for method in methods:
        assert network.evaluate(levels, method=method).cost == pytest.approx(lost, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
def test_without_sharing_it_is_lost_sales(method):
    sizes = fi.sizes.stack([fi.sizes.Logarithmic(0.9), THREE, {6: 1}])
    terms = {"rate": [2, 900, 0.3], "size": sizes, "lead_time": [1, 2, 3], "lost_sale_cost": 20}
    alone = fi.LostSales(holding_cost=1, **terms)
    network = fi.Transshipment(transshipment_cost=NEVER, holding_cost=1, **terms)
    for target in (None, 0.99):
        found, expected = (
            network.optimize(fill_rate=target, method=method),
            alone.optimize(fill_rate=target),
        )
        assert (found.level.tolist(), found.exact) == (expected.level.tolist(), True)
        assert found.cost == pytest.approx(expected.cost.sum(), rel=1e-12)
        assert found.fill_rate == pytest.approx(expected.fill_rate, rel=1e-12)
        assert (found.own_fill_rate == found.fill_rate).all()
        assert not found.shipped.any()


def test_pools_are_solved_apart():
    prices = np.full((5, 5), NEVER)
    prices[0, 3] = prices[3, 0] = prices[4, 1] = 2
    rates, levels = np.array([1, 0.5, 2, 0.7, 1.5]), np.array([6, 5, 4, 3, 2])
    whole = sharing(rates, THREE, price=prices).evaluate(levels)
    cost = 0
    for pool in ([0, 3], [1, 4], [2]):
        part = sharing(rates[pool], THREE, price=prices[np.ix_(pool, pool)]).evaluate(levels[pool])
        assert whole.fill_rate[pool].tolist() == part.fill_rate.tolist()
        cost += part.cost
    assert whole.cost == pytest.approx(cost)


@pytest.mark.parametrize("method", METHODS)
def test_edges(method):
    assert sharing([1, 2], THREE).evaluate(0, method=method).cost == pytest.approx(20 * 3 * 1.9)
    assert sharing([0, 0]).evaluate([2, 3], method=method).cost == 5
    assert sharing([0, 0]).optimize(fill_rate=0.9, method=method).level.tolist() == [0, 0]
    assert sharing([1, 2], lead_time=0).evaluate([1, 0], method=method).cost == pytest.approx(5)
    assert sharing([1, 2]).evaluate([10**6, 0], method="auto").cost == pytest.approx(10**6 - 6 + 4)
    in_packs = sharing([1, 2], {6: 0.6, 12: 0.4}).evaluate([20, 29], method=method)
    in_ones = sharing([1, 2], {1: 0.6, 2: 0.4}).evaluate([3, 4], method=method)
    assert in_packs.cost == pytest.approx(6 * in_ones.cost + 2 + 5)


@pytest.mark.parametrize(
    ("rates", "size", "lead_times", "levels"),
    [
        ([0.47, 0.39, 0.1, 0.12], {1: 0.7, 4: 0.3}, 2, [1, 0, 0, 5]),
        ([0.21, 0.52, 0.19], UNIT, [1, 3, 0.6], [0, 1, 2]),
        ([0.007, 0.007, 0.04, 0.02], {1: 0.52, 5: 0.18, 6: 0.3}, 1.3, [0, 0, 6, 6]),
    ],
)
def test_loads_that_drift_still_give_the_measures(rates, size, lead_times, levels):
    network = sharing(rates, size, lead_times)
    exact = network.evaluate(levels, method="markov")
    assert network.evaluate(levels).cost == pytest.approx(exact.cost, rel=0.02)


@pytest.mark.parametrize("units", [1, 100, pytest.param(10_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "size", [fi.sizes.Constant(1), fi.sizes.Logarithmic.from_mean(4)], ids=repr
)
def test_at_every_scale_sharing_saves_about_what_it_promises(units, size):
    network = sharing(units / size.mean * np.array([0.5, 0.3, 0.2]), size, lost_sale_cost=50)
    best = network.optimize()
    found = network.simulate(best.level, seed=1)
    assert abs(best.cost - found.cost) < 0.03 * found.cost + 3 * found.cost_error
    assert found.cost < 0.9 * network.replace(transshipment_cost=NEVER).optimize().cost


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 9))]
)
def test_the_search_against_enumeration(seed):
    assert excess_cost(small_network(np.random.default_rng(seed))) <= 0.011


def test_the_chain_corrects_a_misjudged_small_network():
    network = sharing([0.37, 0.12], [UNIT, UNIT], [5, 0.5], 5, 100, [2, 1])
    plans = plans_below(network, 5)
    best = plans[network.evaluate(plans, method="markov").cost.argmin()]
    assert network.optimize().level.tolist() == best.tolist()


def test_a_location_may_need_two_units_to_take_over():
    network = sharing([0.12, 0.07], [UNIT, {2: 1}], [5, 0.5], [[0, 2], [5, 0]], 10)
    assert network.optimize().level.tolist() == [0, 2]


@pytest.mark.parametrize("seed", range(6))
def test_targets_against_enumeration(seed):
    network = small_network(np.random.default_rng(seed)).replace(lost_sale_cost=0)
    targets = np.resize([0.9, 0.8, 0.95], len(network.rate))
    best = network.optimize(fill_rate=targets)
    plans = network.evaluate(plans_below(network, best.cost))
    assert (best.fill_rate >= targets).all()
    assert best.cost <= 1.001 * plans.cost[(plans.fill_rate >= targets).all(axis=1)].min()


def test_a_target_without_costs_takes_the_least_stock():
    network = sharing([1, 0.5, 0.25], price=1000, lost_sale_cost=None, holding_cost=None)
    best = network.optimize(fill_rate=0.99)
    assert erlang_loss(3.5, 9) < 0.01 < erlang_loss(3.5, 8)
    assert (best.level.sum(), best.cost) == (9, None)


def test_a_search_by_simulation_improves_on_its_own_orders():
    network = sharing([0.5] * 4, THREE, [0.5, 5, 1, 3])
    run = {"horizon": 1e4, "seed": 3}
    found = network.optimize(method="simulation", **run)
    assert found.cost == network.simulate(found.level, **run).cost
    for move in np.vstack([np.eye(4), -np.eye(4)]):
        assert network.simulate((found.level + move).clip(0), **run).cost >= found.cost
    assert found.cost <= network.simulate(network.optimize().level, **run).cost
    uneven = sharing([8, 0.06, 0.02], {1: 0.9, 5: 0.1}, 3)
    assert uneven.optimize(fill_rate=0.99, method="simulation", **run).fill_rate.min() >= 0.99


def test_routes_that_do_harm_get_a_warning(caplog):
    sharing([1, 0.5]).optimize()
    assert not caplog.text
    sharing([1, 0.5], price=100, lost_sale_cost=5).optimize()
    assert "1 network would cost less without any sharing" in caplog.text


def test_long_bursts_of_shortage_get_a_warning(caplog):
    sharing([0.07, 20], lead_time=[1, 5]).optimize(fill_rate=0.9)
    assert "may promise far too much for 1 network with a busy location" in caplog.text


@pytest.mark.parametrize("lead_times", [[6.9, 0.09], [0.5, 5], [4, 1], [0, 3]])
def test_unequal_lead_times(lead_times):
    network = sharing([2.44, 0.08], lead_time=lead_times)
    for levels in ([1, 2], [5, 1]):  # the mean lead time alone is off by up to 0.28
        exact = network.evaluate(levels, method="markov")
        assert network.evaluate(levels).fill_rate == pytest.approx(exact.fill_rate, abs=0.03)


@pytest.mark.slow
def test_a_search_is_not_misled_by_the_loads_of_another_plan():
    assert sharing([1e5, 0.01], lead_time=1).optimize().cost == pytest.approx(908, abs=0.2)


def test_the_forms_of_a_price():
    def cost(price):
        return sharing([1, 0.5, 2], price=price).evaluate([3, 1, 2]).cost

    assert cost([1, 2, 3]) == cost([[np.nan, 1, 1], [2, -1, 2], [3, 3, NEVER]]) != cost([3, 2, 1])
    assert cost([[2]]) == cost(2)
    assert cost([[[2]], [[NEVER]]]).tolist() == [cost(2), cost(NEVER)]


def test_bad_input():
    with refused(r"transshipment_cost must be from 0 .* inf to forbid .* at index \(1, 0\)"):
        sharing([1, 2], price=[[0, 1], [-1, 0]])
    with refused("transshipment_cost must be from 0 .*; got nan"):
        sharing([1, 2], price=np.nan)
    with refused(r"do not broadcast together: rate \(2,\), transshipment_cost \(3, 3\)"):
        sharing([1, 2], price=np.ones((3, 3)))
    with refused(r"transshipment_cost must be square .*; got \(2, 3\)"):
        sharing(np.ones((2, 3)), price=np.ones((2, 3)))
    with refused("transshipment_cost has its index in another order"):
        sharing([1, 2], price=pd.DataFrame([[1, 0], [0, 2]], index=["a", "b"], columns=["b", "a"]))
    with refused("holding_cost must be above 0"):
        sharing([1, 2], holding_cost=[1, 0]).optimize(fill_rate=0.9)
    with refused("method is only for optimize"):
        sharing([1, 2]).evaluate(3, method="simulation")


def test_limits():
    with refused("method gives the Markov chain more than 1,000,000 states.*; got 'markov'"):
        sharing([0.5] * 10, THREE).evaluate(5, method="markov")
    with refused("rate is too high, with 6,000,000 orders .* limit of work"):
        sharing([1e5] * 30).evaluate(201_000)
    kept = sharing([0.5] * 2, THREE).evaluate([[5, 5], [200, 200]], method="markov", errors="keep")
    assert kept.status.tolist() == [kernels.OK, kernels.METHOD_LIMIT]


def test_a_table_has_a_price_for_each_location_that_receives(tmp_path):
    table, out = tmp_path / "parts.csv", tmp_path / "out.csv"
    rows = "part,site,rate,transshipment_cost\nA,north,1,inf\nB,north,1,2\nA,south,0.5,3\n"
    table.write_text(rows, encoding="utf-8")
    flags = "--size-pmf 1:1 --lead-time 2 --holding-cost 1 --lost-sale-cost 20"
    assert main(["optimize", "transshipment", str(table), *flags.split(), "-o", str(out)]) == 0
    found, best = pd.read_csv(out), sharing([1, 0.5], price=[NEVER, 3]).optimize()
    assert found["cost"][:2].tolist() == pytest.approx([best.cost, sharing(1).optimize().cost])
    table.write_text(
        rows.replace(",", ";").replace(".", ",").replace(";3", ";3,0"), encoding="utf-8"
    )
    terms = {"size": UNIT, "lead_time": 2, "holding_cost": 1, "lost_sale_cost": 20}
    assert fi.optimize("transshipment", table, **terms)["cost"][0] == best.cost
    with refused("transshipment_cost must be one value"):
        fi.optimize("transshipment", table, transshipment_cost="1 9", **terms)
    assert found["shipped"].tolist() == pytest.approx([best.shipped[0], 0, 0])


def test_the_plot_has_the_flows_and_the_cost_without_sharing():
    twin = naive.Network(*ODD["short routes"][0])
    network = sharing(*twin, lost_sale_cost=5)
    best = network.optimize(method="markov")
    costs, levels, flows, _ = fi.plot.network(network, method="markov").axes
    alone = network.replace(transshipment_cost=NEVER).optimize()
    assert costs.lines[0].get_ydata() == pytest.approx([best.cost, alone.cost])
    assert [bar.get_height() for bar in levels.patches] == [*best.level, *alone.level]
    expected = naive.by_chain(twin, best.level).T * (1 - np.eye(4))
    np.testing.assert_allclose(flows.images[0].get_array(), expected, rtol=1e-9)
