"""Simulated orders a second against SimPy, and the Markov chain at level 40."""

from functools import partial

import numpy as np
import pytest

import fastinv as fi

LEVEL, RATE, THETA, LEAD_TIME, LOST_SALE_COST = 183, 5, 0.9, 7, 20
MODEL = fi.LostSales(
    rate=RATE,
    size=fi.sizes.Logarithmic(THETA),
    lead_time=LEAD_TIME,
    holding_cost=1,
    lost_sale_cost=LOST_SALE_COST,
)
WORK = "simulate an order, constant lead time"


class Store:
    """The same system as SimPy's manual would have it, with random numbers drawn in bulk."""

    def __init__(self, env):
        self.env, self.stock, self.changed, self.cost = env, LEVEL, 0.0, 0.0
        env.process(self.customers(np.random.default_rng(1)))

    def customers(self, rng):
        while True:
            gaps, sizes = rng.exponential(1 / RATE, 4096), rng.logseries(THETA, 4096)
            for gap, size in zip(gaps.tolist(), sizes.tolist(), strict=True):
                yield self.env.timeout(gap)
                if size <= self.stock:
                    self.change(-size)
                    self.env.process(self.resupply(size))
                else:
                    self.cost += LOST_SALE_COST * size

    def resupply(self, size):
        yield self.env.timeout(LEAD_TIME)
        self.change(size)

    def change(self, units):
        now = self.env.now
        self.cost += self.stock * (now - self.changed)
        self.stock, self.changed = self.stock + units, now


def test_simpy(timed):
    simpy, horizon = pytest.importorskip("simpy"), 20_000

    def run():
        store = Store(simpy.Environment())
        store.env.run(horizon)
        return store.cost / horizon

    cost = timed(WORK, "SimPy", run, instances=RATE * horizon)
    assert cost == pytest.approx(MODEL.evaluate(LEVEL).cost, rel=0.04)


@pytest.mark.parametrize("law", ["constant", "exponential"])
def test_simulate(timed, quick, law):
    horizon = 1e4 if quick else 1e6
    found = timed(
        WORK.replace("constant", law),
        "fastinv",
        lambda: MODEL.simulate(LEVEL, horizon=horizon, seed=1, lead_time_law=law),
        instances=RATE * horizon,  # the warm-up is timed but not counted
        against="SimPy",
        times_faster=100,
    )
    assert abs(found.cost - MODEL.evaluate(LEVEL).cost) < 4 * found.cost_error


@pytest.mark.parametrize("runs", [1, 2000])
def test_short_runs(timed, quick, runs):
    horizon = (4e4 if quick else 4e6) / RATE / runs
    target = {"against": "1 run", "times_as_long": 2} if runs > 1 else {}
    name = f"{runs:,} run{'s' * (runs > 1)}"
    simulate = partial(MODEL.simulate, LEVEL, horizon=horizon, seed=np.arange(runs))
    found = timed("simulate 4 million orders", name, simulate, **target)
    assert found.cost.mean() == pytest.approx(MODEL.evaluate(LEVEL).cost, rel=0.05)


@pytest.mark.parametrize("verb", ["evaluate", "optimize"])
def test_markov_at_level_40(timed, quick, verb):
    rate, level = (0.3, 14) if quick else (0.8, 40)
    model = fi.LostSales(
        rate=rate,
        size=fi.sizes.ShiftedPoisson(5),
        lead_time=7,
        holding_cost=1,
        lost_sale_cost=10,
        rejection="partial",
    )
    arguments = (level,) if verb == "evaluate" else ()
    target = {"against": "evaluate", "times_as_long": 10} if verb == "optimize" else {}
    found = timed(
        "the Markov chain, level 40",
        verb,
        lambda: getattr(model, verb)(*arguments, method="markov"),
        **target,
    )
    assert quick or found.level == level
    assert found.cost == pytest.approx(model.evaluate(found.level).cost, rel=0.01)
