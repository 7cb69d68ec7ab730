"""Whole `fastinv optimize` processes, against a process that only imports Numba."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
NUMBA = "python -c 'import numba'"
FLAGS = "--size logarithmic --size-parameter 0.9 --lead-time 7 --holding-cost 1 --lost-sale-cost 20"
ONE_ITEM = ["--rate", "5", *FLAGS.split()]
# Linux starts a child's `ru_maxrss` at its parent's size, but not its VmHWM.
WITH_PEAK = """
import os, resource, sys
from fastinv.cli import main
assert main(sys.argv[1:]) == 0
if os.path.exists("/proc/self/status"):
    print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10)
"""


def python(*arguments, **variables):
    path = os.pathsep.join([str(ROOT), str(ROOT / "kernels")])
    environment = os.environ | {"PYTHONPATH": path} | variables
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment)


def peak_of_command(*arguments):
    """Run `fastinv`, and return its peak memory in MiB."""
    return int(python("-c", WITH_PEAK, *arguments).stdout) >> 10


def optimize(*arguments, **variables):
    return python("-m", "fastinv", "optimize", "lost-sales", *arguments, **variables)


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    """A wholesaler's 3,900 items: most are slow, and one in twenty sells only single units."""
    random, count = np.random.default_rng(1), 3900
    rates, prices = random.lognormal(-1.9, 1.5, count), random.lognormal(0.7, 1, count)
    means = 1 + random.lognormal(1.5, 1.1, count) * (random.random(count) > 0.05)
    rates[0], means[0] = 1 / 374, 80_995
    rows = zip(rates, means, prices * 0.25 / 365, prices * 0.3, strict=True)
    path = tmp_path_factory.mktemp("startup") / "items.csv"
    lines = [f"{r:.6g},logarithmic,{m:.6g},7,{h:.6g},{b:.6g}\n" for r, m, h, b in rows]
    path.write_text("rate,size,size_mean,lead_time,holding_cost,lost_sale_cost\n" + "".join(lines))
    return path


WORKS = {
    "import": "from fastinv import LostSales",
    "flags": "the command, one item",
    "file": "the command, one item in a file",
    "first": "the command, one item, with an empty cache",
    "embedded": "the README's @njit example",
    "embedded first": "the README's @njit example, with an empty cache",
    "complete": "the command, 3,900 items, complete rejection",
    "partial": "the command, 3,900 items, partial rejection",
}


@pytest.mark.parametrize("work", WORKS)
def test_importing_numba(timed, work):
    timed(WORKS[work], NUMBA, lambda: python("-c", "import numba"))


def test_import(timed):
    details = {"against": NUMBA, "times_as_long": 2}
    assert not timed(
        WORKS["import"], "fastinv", lambda: python("-c", "from fastinv import LostSales"), **details
    ).stderr


def test_one_item(timed):
    done = timed(
        WORKS["flags"], "fastinv", lambda: optimize(*ONE_ITEM), against=NUMBA, times_as_long=4
    )
    assert ",183," in done.stdout


def test_one_item_in_a_file(timed, tmp_path):
    (path := tmp_path / "item.csv").write_text("rate\n5\n")
    done = timed(
        WORKS["file"],
        "fastinv",
        lambda: optimize(path, *FLAGS.split()),
        against=NUMBA,
        times_as_long=4,
    )
    assert ",183," in done.stdout


ORDERS = "--rate 5 --size shifted-poisson --size-parameter 4"
PERIODS = "--demand poisson --demand-parameter 5 --lead-time 2"
FIRST_COMMANDS = {
    "lost-sales, logarithmic": f"--rate 5 {FLAGS}",
    "lost-sales": f"{ORDERS} --lead-time 7 --lost-sale-cost 20",
    "base-stock": f"{ORDERS} --lead-time 7 --backorder-cost 20",
    "min-max": f"{ORDERS} --lead-time 7 --backorder-cost 20 --fixed-cost 50",
    "fixed-quantity": f"{ORDERS} --lead-time 7 --backorder-cost 20 --fixed-cost 50",
    "periodic-base-stock": f"{PERIODS} --backorder-cost 20",
    "periodic-min-max": f"{PERIODS} --backorder-cost 20 --fixed-cost 50",
    "periodic-lost-sales": f"{PERIODS} --lost-sale-cost 20",
    "shelf": f"{ORDERS} --lost-sale-cost 20 --fixed-cost 50",
    "mixed-demand": "--steady-rate 5 --rate 1 --mean-size 3 --backorder-cost 20 --fixed-cost 50",
}


@pytest.mark.parametrize("name", FIRST_COMMANDS)
def test_one_item_the_first_time(timed, quick, tmp_path, name):
    if quick and name != "lost-sales, logarithmic":
        pytest.skip("one model shows that the benchmark works")
    flags = f"{name.partition(',')[0]} --holding-cost 1 {FIRST_COMMANDS[name]}".split()

    def run():
        return python("-m", "fastinv", "optimize", *flags, NUMBA_CACHE_DIR=str(tmp_path))

    done = timed(WORKS["first"], name, run, budget=0, against=NUMBA, times_as_long=12)
    again = run()
    assert ("compiling" in done.stderr, again.stderr, again.stdout) == (True, "", done.stdout)


EMBEDDED = """
from numba import njit
from fastinv import kernels

@njit(nogil=True)
def best_level(rate):
    return kernels.lost_sales_optimize(rate, kernels.logarithmic(0.9), 7, 1, 20, False).level

print(best_level(5.0))
"""


@pytest.mark.parametrize(("work", "budget"), [("embedded first", 0), ("embedded", 5)])
def test_a_function_that_calls_a_kernel(timed, quick, tmp_path, work, budget):
    if quick:
        pytest.skip("the tests of the README run it")

    def run():
        return python("-c", EMBEDDED, NUMBA_CACHE_DIR=str(tmp_path))

    if budget:
        run()
    assert timed(WORKS[work], "fastinv", run, budget=budget, against=NUMBA).stdout == "183\n"


@pytest.mark.parametrize(("rejection", "most"), [("complete", 6), ("partial", 20)])
def test_a_catalogue(timed, catalogue, rejection, most):
    done = timed(
        WORKS[rejection],
        "fastinv",
        lambda: optimize(catalogue, "--rejection", rejection),
        against=NUMBA,
        times_as_long=most,
    )
    assert done.stdout.count("\n") == 3901
