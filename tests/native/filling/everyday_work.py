"""Run as a program: the sample calls, and then work of many kinds, which must need no other kernel.

It prints how much was compiled, the kernels that the work added, and those that nothing reached.
"""

import json
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from types import FunctionType, ModuleType

import numpy as np
from numba.core import event
from numba.extending import is_jitted

import fastinv as fi
import fastinv_kernels
from fastinv.models.base import about, arguments_of
from fastinv.models.listed import MODELS
from fastinv.native.filling.sample_calls import SAMPLE_CALLS
from fastinv_kernels.compiler.ahead import whole_code
from fastinv_kernels.compiler.jit import MadeOnUse
from fastinv_kernels.simulation.runs import runner

EXAMPLES = Path(__file__).parents[3] / "examples"
SIZES = [fi.sizes.Logarithmic(0.5), fi.sizes.Poisson([2, 3]), fi.sizes.Empirical({1: 0.4, 3: 0.6})]
NUMBERS = {"rate": 2, "steady_rate": 1, "mean_size": 2, "lead_time": 1, "fixed_cost": 3.5}
NUMBERS |= {"warehouse_lead_time": 2, "life": 2, "transshipment_cost": 1}
COSTS = {"holding_cost": 1, "lost_sale_cost": 9, "backorder_cost": 9}


def use_the_classes(size):
    for kind in MODELS.values():
        values = NUMBERS | COSTS | {"size": size, "demand": size}
        if kind is fi.TwoEchelon:
            del values["lost_sale_cost"]
        model = kind(**{name: values[name] for name in arguments_of(kind) if name in values})
        best = model.optimize()
        policy = {name: getattr(best, name) for name in about(kind).policy}
        model.evaluate(**policy)
        model.simulate(**policy, horizon=2000, seed=1)
        if about(kind).verbs.gradient:
            model.gradient(**policy, of="fill_rate")
    for rule in ({}, {"rejection": "partial"}, {"rejection": "partial", "resupply": "unit"}):
        model = fi.LostSales(rate=2, size=size, lead_time=1, **rule)
        model.optimize(fill_rate=np.linspace(0.5, 0.9, 20)[:, None])
        model.simulate(9, horizon=2000, lead_time_law="exponential")
        for method in ("auto", "recursion", "fft", "markov", *["convolution"] * (len(rule) < 2)):
            model.distribution([[4], [9]], method=method)
            model.evaluate([[4], [9]], method=method)
            model.optimize(fill_rate=0.8, method=method)
    fi.compound_poisson_pmf([[1], [500]], size, 30, log=True)
    fi.compound_poisson_pmf(2, size, 30_000)
    fi.sizes.stack([SIZES[0], SIZES[2]]).pmf(np.arange(4)[:, None])


def use_the_tables():
    history, prices = EXAMPLES / "history.csv", {"holding_rate": 0.25, "margin": 0.3}
    items = fi.fit(history, size="best")
    levels = fi.optimize(fi.LostSales, items, lead_time=7, **prices)
    fi.simulate(fi.LostSales, levels, horizon=2000, seed=1)
    fi.backtest(history, lead_time=7, **prices)
    fi.allocate(fi.LostSales, items, lead_time=7, fill_rate=0.9)
    fi.fit(history, size="best", half_life=60)
    fi.order(history, EXAMPLES / "stock.csv", per="week", lead_time=1, half_life=9, **prices)
    fi.backtest(history, rolling=True, per="month", lead_time=0, fill_rate=0.9, pack=2)
    fi.fit({"item": ["a"], **{f"2024-0{month}": [month**2 % 7] for month in range(1, 10)}})


def all_kernels():
    """Those that Python can call, by name."""
    for each in pkgutil.walk_packages(fastinv_kernels.__path__, "fastinv_kernels."):
        try:
            module = import_module(each.name)
        except OSError:  # it only stands where an earlier release had one
            continue
        for name, value in vars(module).items():
            is_own = is_jitted(value) and value.__module__ == each.name
            if is_own and not value.targetoptions.get("no_cpython_wrapper"):
                yield f"{each.name}.{name}", value


def reached_from(functions):
    """These functions, the compiled ones that they name, and so on."""
    reached, waiting = set(), list(functions)
    while waiting:
        reached.add(function := waiting.pop())
        plain = getattr(function, "py_func", function)
        names = plain.__code__.co_names
        named = [plain.__globals__.get(name) for name in names]
        modules = [each for each in named if isinstance(each, ModuleType)]
        named += [vars(module).get(name) for module in modules for name in names]
        named += [cell.cell_contents for cell in plain.__closure__ or ()]
        named += [each.make() for each in named if isinstance(each, MadeOnUse)]
        waiting += [each for each in named if is_ours(each) and each not in reached]
    return reached


def is_ours(value):
    is_function = is_jitted(value) or isinstance(value, FunctionType)
    return is_function and value.__module__.startswith("fastinv_kernels")


def loaded():
    return {f"{name}{types}" for name, kernel in all_kernels() for types in kernel.signatures}


def load_what_is_deferred():
    for _, kernel in all_kernels():
        for result in kernel.overloads.values():
            whole_code(result)


def unreached():
    """Leaving out the kernels for compiled callers, whose types are the caller's choice."""
    public = [getattr(fi.kernels, name) for name in fi.kernels.__all__]
    used = [kernel for _, kernel in all_kernels() if kernel.signatures]
    events = [about(kind).verbs.advance for kind in MODELS.values()]
    events = [each for each in events if each]
    used += [*events, *map(runner, events)]
    reached = reached_from([*used, *filter(is_ours, public)])
    return [name for name, kernel in all_kernels() if kernel not in reached]


if __name__ == "__main__":
    with event.install_recorder("numba:compile") as compiler:
        for sample_call in SAMPLE_CALLS.values():
            sample_call()
        compiled, missed = loaded(), unreached()
        for size in SIZES:
            use_the_classes(size)
        use_the_tables()
        load_what_is_deferred()
    added = sorted(loaded() - compiled)
    json.dump({"compiled": len(compiler.buffer), "added": added, "unreached": missed}, sys.stdout)
