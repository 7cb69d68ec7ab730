"""Table 2 of Kouki et al., the CPU time of each algorithm, and on to higher levels."""

import pytest

from benchmarks.cases import TABLE_2_SIZES, assert_agrees, prepared
from benchmarks.competitors import Case
from benchmarks.table_2 import COLUMNS, LEVELS, RATES


def pytest_generate_tests(metafunc):
    quick = metafunc.config.getoption("benchmark_disable")
    metafunc.parametrize("level", (100, 1000) if quick else LEVELS)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("size", "parameter"), TABLE_2_SIZES)
@pytest.mark.parametrize("method", COLUMNS)
def test_cpu_time(timed, benchmark, method, size, parameter, rate, level):
    case = Case(TABLE_2_SIZES[size, parameter], 7 * rate, level)
    benchmark.extra_info["table_2"] = (size, parameter, rate, level)
    work = f"Table 2: {size} {parameter}, rate {rate}, level {level}"
    prepared(method, Case(case.size, case.load, 10))()  # compiles, so that a long call runs once
    budget = 0 if level > 1000 and method in ("convolution", "closed-form") else 0.02
    assert_agrees(timed(work, method, prepared(method, case), budget=budget), case)
