"""A loop of calls in C to the shared library, against the same loop under `@njit`."""

import ctypes
import os
import shlex
import shutil
import subprocess
from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from fastinv import kernels

CC = shlex.split(os.environ.get("CC", "cc"))
COUNT = 4096
RATES = np.random.default_rng(1).uniform(0.5, 5, COUNT)
PMF = np.array([0, 0.5, 0.3, 0.2])

pytestmark = pytest.mark.skipif(not shutil.which(CC[0]), reason="needs a C compiler")


@njit
def mixed_demand(rates):
    total = 0.0
    for rate in rates:
        total += kernels.mixed_demand_evaluate(5.0, rate, 100.0, 20.0, 1.0, 5.0, -5.0, 60.0).cost
    return total


@njit
def logarithmic(rates):
    total, sizes = 0.0, kernels.logarithmic(0.5)
    for rate in rates:
        total += kernels.lost_sales_optimize(rate, sizes, 7.0, 1.0, 20.0, False).cost
    return total


@njit
def table_in_a_buffer(rates):
    total, work = 0.0, kernels.workspace(500)
    for rate in rates:
        total += kernels.base_stock_optimize_in(work, rate, PMF, 7.0, 1.0, 20.0).cost
    return total


def many(rates):
    sizes = kernels.logarithmic(0.5)
    return kernels.lost_sales_optimize_many(rates, sizes, 7.0, 1.0, 20.0, False).cost.sum()


class Work(NamedTuple):
    title: str
    jitted: object


WORKS = [
    Work("mixed_demand_evaluate from C", mixed_demand),
    Work("lost_sales_optimize from C, logarithmic sizes", logarithmic),
    Work("base_stock_optimize_in from C, a table of sizes", table_in_a_buffer),
    Work("lost_sales_optimize_many from C, logarithmic sizes, an item", many),
]
LOOPS = """
#include "fastinv.h"

#define EACH(i) for (int i = 0; i < COUNT; i++)

double mixed_demand(const double *rates) {
    fastinv_mixed_demand_result found;
    double total = 0;
    EACH(i) {
        fastinv_mixed_demand_evaluate(5, rates[i], 100, 20, 1, 5, -5, 60, &found);
        total += found.cost;
    }
    return total;
}

double logarithmic(const double *rates) {
    const fastinv_sizes sizes = fastinv_logarithmic(0.5);
    fastinv_lost_sales_result best;
    double total = 0;
    EACH(i) {
        fastinv_lost_sales_optimize(rates[i], sizes, 7, 1, 20, 0, &best);
        total += best.cost;
    }
    return total;
}

double table_in_a_buffer(const double *rates) {
    static const double pmf[] = {0, 0.5, 0.3, 0.2};
    static _Alignas(64) double work[100000];
    const int64_t length = fastinv_workspace_length(500);
    fastinv_base_stock_result best;
    double total = 0;
    EACH(i) {
        fastinv_base_stock_optimize_in(
            work, length, rates[i], fastinv_table(pmf, 4), 7, 1, 20, &best);
        total += best.cost;
    }
    return total;
}

double many(const double *rates) {
    static fastinv_sizes sizes[COUNT];
    static double leads[COUNT], holding[COUNT], losing[COUNT];
    static fastinv_lost_sales_result best[COUNT];
    const fastinv_sizes common = fastinv_logarithmic(0.5);
    double total = 0;
    EACH(i) sizes[i] = common, leads[i] = 7, holding[i] = 1, losing[i] = 20;
    fastinv_lost_sales_optimize_many(COUNT, rates, sizes, leads, holding, losing, 0, best);
    EACH(i) total += best[i].cost;
    return total;
}
"""


@pytest.fixture(scope="module")
def loops(tmp_path_factory):
    kernels.export_c(folder := tmp_path_factory.mktemp("library"))
    (folder / "loops.c").write_text(LOOPS)
    flags = ["-O2", "-shared", "-fPIC", f"-DCOUNT={COUNT}", f"-Wl,-rpath,{folder}", "-L."]
    subprocess.run([*CC, *flags, "loops.c", "-lfastinv", "-o", "loops.so"], cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "loops.so"))


@pytest.mark.parametrize("work", WORKS, ids=lambda work: work.jitted.__name__)
def test_jitted(timed, quick, work):
    if quick:
        pytest.skip("each loop takes seconds to compile, and the other test checks its total")
    assert timed(work.title, "@njit", lambda: work.jitted(RATES), COUNT, budget=2) > 0


@pytest.mark.parametrize("work", WORKS, ids=lambda work: work.jitted.__name__)
def test_from_c(timed, loops, work):
    loop, rates = getattr(loops, work.jitted.__name__), ctypes.c_void_p(RATES.ctypes.data)
    loop.restype = ctypes.c_double
    details = {"budget": 2, "against": "@njit", "times_as_long": 1.2}
    total = timed(work.title, "C", lambda: loop(rates), COUNT, **details)
    assert total == pytest.approx(getattr(work.jitted, "py_func", work.jitted)(RATES), rel=1e-11)
