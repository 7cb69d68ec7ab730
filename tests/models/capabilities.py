"""All that a listed model should be able to do. Each check compares with the class's own answer."""

import inspect
import pickle
from functools import cached_property

import numpy as np
import polars as pl
import pytest

import fastinv as fi
from fastinv import kernels
from fastinv.cli import main
from fastinv.columns.by_member import as_text
from fastinv.core.messages import flag
from fastinv.models.base import about, batch_of, has_levels_by_member, ranks_of

FLAGS = {"partial": False, "lifo": False, "lost": False, "at_end": False}  # the classes' defaults
ALL = {}


def capability(check):
    ALL[check.__name__.replace("_", " ")] = check
    return check


class Example:
    """One item. Its sizes are a mapping, so that each check shows that one is accepted."""

    def __init__(self, kind, terms, folder):
        self.kind = kind
        self.terms = terms
        self.folder = folder
        self.command = about(kind).command
        self.model = kind(**terms)
        self.members = batch_of(self.model, {}).members

    @cached_property
    def best(self):
        return self.model.optimize()

    @property
    def policy(self):
        return {name: getattr(self.best, name) for name in about(self.kind).policy}

    def flat(self, values):
        """With sizes and lists as the text that flags and sweeps take."""
        found = {}
        for name, value in values.items():
            if isinstance(value, dict):
                found[f"{name}_pmf"] = " ".join(f"{size}:{p}" for size, p in value.items())
            else:
                found[name] = as_text(value) if np.ndim(value) else value
        return found

    def flags(self, values):
        pairs = self.flat(values).items()
        return [word for name, value in pairs for word in (flag(name), str(value))]

    def table(self, **more):
        """A row for each member, and the keywords."""
        member = about(self.kind).members.key
        columns = {"item": ["A"] * self.members, member: list(range(self.members))}
        keywords = {}
        for name, value in (self.terms | more).items():
            if np.ndim(value) == 2:
                columns[name] = [as_text(row) for row in value]
            elif np.ndim(value) == 1:
                columns[name] = value
            else:
                keywords[name] = value
        return pl.DataFrame(columns), keywords

    def kernel(self, verb, **more):
        """A kernel, and its arguments by name."""
        stem = self.command.replace("-", "_")
        plain = getattr(kernels, f"{stem}_{verb}".removesuffix("_in").removesuffix("_many"))
        known = FLAGS | vars(self.model) | more
        known["shortage_cost"] = known.get("backorder_cost")
        if sizes := self.terms.get("size") or self.terms.get("demand"):
            known["pmf"] = np.bincount(list(sizes), list(sizes.values()))
        names = [each.name for each in inspect.signature(plain.py_func).parameters.values()]
        return getattr(kernels, f"{stem}_{verb}"), {n: known[n] for n in names if n in known}

    def two(self, name, factor):
        """A parameter for two items, of which the second has it multiplied."""
        value = np.broadcast_to(self.terms[name], (self.members,) * ranks_of(self.kind)[name])
        return np.array([value, factor * value], float)


def assert_same(found, expected, row=()):
    for name in expected._fields:
        if name in found._fields:
            values = np.asarray(getattr(found, name))[row]
            np.testing.assert_allclose(values, getattr(expected, name), 1e-12, err_msg=name)


def only_cost(frame):
    return frame["cost"].drop_nulls().item()


@capability
def evaluate(example):
    assert_same(example.model.evaluate(**example.policy), example.best)


@capability
def simulate(example):
    found = example.model.simulate(**example.policy, horizon=20_000, seed=1)
    assert abs(found.cost - example.best.cost) < 4 * found.cost_error < 0.2 * found.cost


@capability
def arrays(example):
    holding = example.two("holding_cost", 3)
    both = example.model.replace(holding_cost=holding).optimize()
    assert_same(both, example.best, 0)
    assert_same(both, example.model.replace(holding_cost=holding[1]).optimize(), 1)


@capability
def keeping(example):
    name = about(example.kind).policy[-1]
    good = np.asarray(example.policy[name], float)
    kept = example.model.evaluate(**example.policy | {name: [good * np.nan, good]}, errors="keep")
    assert kept.status.tolist() == [kernels.BAD_INPUT, kernels.OK]
    assert np.isnan(kept.cost[0])
    assert_same(kept, example.best, 1)


@capability
def pickles(example):
    model, best = pickle.loads(pickle.dumps((example.model, example.best)))
    assert model == example.model
    assert_same(best, example.best)


@capability
def tables(example):
    table, keywords = example.table()
    found = fi.optimize(example.kind, table, **keywords)
    assert only_cost(found) == pytest.approx(example.best.cost)
    assert only_cost(fi.evaluate(example.kind, found)) == pytest.approx(example.best.cost)
    simulated = fi.simulate(example.kind, found, horizon=2000, seed=1)
    alone = example.model.simulate(**example.policy, horizon=2000, seed=1)
    assert only_cost(simulated) == pytest.approx(alone.cost)


@capability
def sweeps(example):
    grid = {name: [each] if np.ndim(each) else each for name, each in example.terms.items()}
    for verb, policy in (("optimize", {}), ("evaluate", example.flat(example.policy))):
        folder = fi.sweep(example.kind, example.folder / verb, progress=False, **grid, **policy)
        assert only_cost(pl.read_parquet(folder / "*.parquet")) == pytest.approx(example.best.cost)


@capability
def command_line(example):
    table, keywords = example.table()
    table.write_csv(source := example.folder / "items.csv")
    out = example.folder / "out.csv"
    command = ["optimize", example.command, str(source), *example.flags(keywords), "-o", str(out)]
    assert main(command) == 0
    assert only_cost(pl.read_csv(out)) == pytest.approx(example.best.cost)


@capability
def plots(example):
    draw = fi.plot.network if has_levels_by_member(example.kind) else fi.plot.cost
    drawn = np.concatenate([line.get_ydata() for line in draw(example.model).axes[0].lines])
    assert np.isclose(drawn, example.best.cost).any()


@capability
def plots_by_command(example):
    path = example.folder / "plot.svg"
    assert main(["plot", example.command, *example.flags(example.terms), "-o", str(path)]) == 0
    assert "<svg" in path.read_text(encoding="utf-8")


@capability
def kernel(example):
    function, arguments = example.kernel("optimize")
    assert_same(function(**arguments), example.best)


@capability
def kernel_in(example):
    function, arguments = example.kernel("optimize_in")
    assert_same(function(kernels.workspace(10_000), **arguments), example.best)
    assert function(np.empty(3), **arguments).status == kernels.NO_SPACE


@capability
def kernel_many(example):
    function, arguments = example.kernel(
        "optimize_many", holding_cost=example.two("holding_cost", 3)
    )
    found = function(**arguments)
    assert found.status.tolist() == [kernels.OK] * 2
    assert_same(found, example.best, 0)


OF_ANY_MODEL = list(ALL)


@capability
def c_library(example):
    """The numbers are compared in `tests/native`, for every function that the header declares."""
    from fastinv.native.c_library.declarations import declarations
    from fastinv.native.c_library.header import header

    text = header(declarations(), "native")
    stem = example.command.replace("-", "_")
    for name in (name for name in dir(kernels) if name.startswith(f"{stem}_")):
        assert name.endswith("_pointer") or f"int fastinv_{name}(" in text
    assert f"int fastinv_{stem}_optimize_many(" in text


def meets(example, target):
    found = example.model.optimize(**{target: 0.9})
    assert np.min(getattr(found, target)) >= 0.9
    table, keywords = example.table(**{target: 0.9})
    assert only_cost(fi.optimize(example.kind, table, **keywords)) == pytest.approx(found.cost)
    assert hasattr(kernels, f"{example.command.replace('-', '_')}_for_{target}_many")


@capability
def fill_rate_target(example):
    meets(example, "fill_rate")


@capability
def ready_rate_target(example):
    meets(example, "ready_rate")


@capability
def gradient(example):
    slope = example.model.gradient(**example.policy)
    dearer = example.model.replace(holding_cost=example.terms["holding_cost"] + 1)
    assert slope.value + slope.holding_cost == pytest.approx(dearer.evaluate(**example.policy).cost)


@capability
def allocate(example):
    plan = fi.allocate(example.model, price=1, budget=1000)
    assert plan.total_cost == pytest.approx(example.best.cost)


@capability
def review_period(example):
    """A table in half periods, which are reviewed two at a time."""
    terms = dict(example.terms)
    terms["demand"] = fi.sizes.CompoundPoisson(1, terms["demand"])
    expected = example.kind(**terms).optimize()
    terms["demand"] = fi.sizes.CompoundPoisson(0.5, example.terms["demand"])
    terms["holding_cost"] /= 2
    terms |= {name: 2 * terms[name] for name in terms.keys() & {"lead_time", "life"}}
    found = fi.optimize(example.kind, {"item": ["A"]}, review_period=2, **terms).row(0, named=True)
    for name, value in expected._asdict().items():
        is_a_rate = name in ("cost", "cost_error", "order_rate", "waste")
        assert found[name] == pytest.approx(value / 2 if is_a_rate else value), name


@capability
def dynamic_optimum(example):
    assert {"discount", "max_order"} <= set(
        inspect.signature(example.model.dynamic_optimum).parameters
    )
    assert example.model.dynamic_optimum(max_order=12).lower_bound <= example.best.cost
    assert 0 < example.model.dynamic_optimum(max_order=12, discount=0.5).cost < np.inf
