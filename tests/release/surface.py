"""Describes what a program can rely on. Run at a release, this writes the file that pins it."""

import contextlib
import dataclasses
import inspect
import io
import json
import re

import numpy as np

import fastinv as fi
from fastinv.cli import main

PMF = np.array([0.1, 0.4, 0.3, 0.0, 0.2])
SIZE = fi.sizes.Empirical(PMF)
# One value for every argument that a model, a method or a kernel requires.
VALUES = {
    **dict.fromkeys(("size", "demand"), SIZE),
    "rate": 2.0,
    "steady_rate": 5.0,
    "mean_size": 3.0,
    "lead_time": 2.0,
    "load": 3.0,
    "holding_cost": 1.0,
    "lost_sale_cost": 6.0,
    "backorder_cost": 6.0,
    "fixed_cost": 30.0,
    "reorder_point": 2.0,
    "level": 9.0,
    "quantity": 5.0,
    "stock": 4.0,
    "time": 2.0,
    "times": [0.5, 1, 4],
    "quantities": [4, 6, 2],
    "horizon": 2000,
    "seed": 1,
    "pmf": PMF,
    "partial": True,
    "at_end": True,
    "log": False,
    "n": 4,
    "j": 3,
    "z": 0.5,
    "mu": 3.0,
    "pack": 1.0,
    "cap": 6.0,
    "on_hand": 3.0,
    "arriving": np.array([0.0, 6.0]),
    "mean": np.array([4.0, 5.0, 9.0, 5.0]),
    "variance": np.array([8.0, 10.0, 18.0, 10.0]),
    "fill_rate": 0.9,
    "ready_rate": 0.9,
    "minimum_order": 0.0,
    "life": 2.0,
    "waste_cost": 0.5,
    "unit_cost": 1.0,
    "lifo": True,
    "order": lambda on_hand, arriving: 3 * (arriving[:, 0] == 0),
    "warehouse_lead_time": 3.0,
    "warehouse_holding_cost": 0.5,
    "warehouse_level": 12.0,
    "shortage_cost": 6.0,
    "lost": True,
}
# Where a model or its kernels need other values, by a pattern of their names.
OWN_VALUES = {
    "TwoEchelon": {"rate": [2.0, 0.5], "lost_sale_cost": None},
    "two_echelon": {"rate": np.array([2.0, 0.5])},
    "[Ss]erial": {"holding_cost": np.array([1.0, 0.5])},
    "[Pp]erishable": {"fixed_cost": 1.0, "work": fi.kernels.workspace(10_000)},
}
# What gives no result to pin. The families are pinned by the docstrings' examples.
NO_RESULT = re.compile(
    r"(pointer|workspace|compile_all|export_c|from_size|replace|order_quantity_many|kernels\."
    r"(constant|compound_poisson|geometric|logarithmic|shifted_poisson|poisson|negative_binomial))$"
)


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [
            each.name,
            each.kind.name,
            "required" if each.default is each.empty else repr(each.default),
        ]
        for each in parameters
        if each.name != "self"
    ]


def members(kind):
    """The public methods of a class with their signatures, and its other attributes."""
    fields = [field.name for field in dataclasses.fields(kind)]
    found = {name: getattr(kind, name, None) for name in (*dir(kind), *fields) if name[0] != "_"}
    return {name: signature(each) if callable(each) else None for name, each in found.items()}


def names():
    found = {}
    for module in (fi, fi.sizes, fi.special, fi.plot, fi.kernels, fi.results):
        for name in module.__all__:
            each, path = getattr(module, name), f"{module.__name__}.{name}"
            if module is fi.results:  # users read these, and do not make them
                found[path] = " ".join(each._fields) if hasattr(each, "_fields") else None
                continue
            found[path] = signature(each) if callable(each) else each if type(each) is int else None
            if dataclasses.is_dataclass(each):
                found |= {f"{path}.{member}": value for member, value in members(each).items()}
    return found


def call(function, **more):
    """By keyword: a model with all its numbers, and a simulation with a horizon and a seed."""
    also = ("horizon", "seed") if function.__name__ == "simulate" else ()
    also = VALUES if isinstance(function, type) else also
    wanted = [n for n, _, default in signature(function) if default == "required" or n in also]
    for pattern, own in OWN_VALUES.items():
        if re.match(pattern, function.__name__):
            more |= own
    return function(**{name: (VALUES | more)[name] for name in wanted})


def result_of(path):
    """The fields, in order, and the values that a model's method or a kernel returns."""
    _, owner, name = path.split(".")
    if owner == "kernels":
        result = call(getattr(fi.kernels, name), work=fi.kernels.workspace(200))
    else:
        result = call(getattr(call(getattr(fi, owner)), name))
    if name == "dynamic_optimum":
        stock = [2, 1] if owner == "Perishable" else 3
        result = [result.cost, result.lower_bound, result.upper_bound, result.order(stock, [2])]
    fields = result._asdict() if isinstance(result, tuple) else {"": result}
    return [[field, np.asarray(value).tolist()] for field, value in fields.items()]


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        assert main([*command.split(), "--help"]) == 0
    listed = re.findall(r"^  (-\w)?(?: \w+)?(?:, )?(--[\w-]+)", text.getvalue(), re.MULTILINE)
    return sorted({flag for pair in listed for flag in pair if flag})


def describe():
    found = names()
    models = [name for name in fi.__all__ if hasattr(getattr(fi, name), "optimize")]
    owners = tuple(f"fastinv.{owner}." for owner in (*models, "kernels"))
    solvers = [
        path
        for path, each in found.items()
        if path.startswith(owners) and isinstance(each, list)
        if not NO_RESULT.search(path)
    ]
    words = [re.sub(r"(?<=.)([A-Z])", r"-\1", model).lower() for model in models]
    verbs = ("optimize", "evaluate", "simulate", "plot", "sweep")
    commands = ["fit", "backtest", "order", "compile", "export-c", "plot heatmap", "benchmark"]
    allocated = ("lost-sales", "base-stock", "periodic-base-stock", "two-echelon")
    commands += [f"allocate {word}" for word in allocated]
    commands += [f"{verb} {word}" for verb in verbs for word in words]
    return {
        "names": found,
        "results": {path: result_of(path) for path in solvers},
        "flags": {command: flags(command) for command in commands},
    }


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in each.items()) + "\n}"
        for part, each in describe().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
