"""Times contenders side by side, and ends the run with their ratios.

With `--benchmark-disable` every contender runs once, on smaller work where `quick` is consulted,
and only the checks that they agree count.
"""

import pytest
from threadpoolctl import threadpool_limits

import fastinv as fi
from benchmarks.report import Timing, write_report

TIMINGS = []


@pytest.fixture(autouse=True)
def one_thread():
    fi.set_threads(1)
    with threadpool_limits(1):
        yield
    fi.set_threads(None)


@pytest.fixture
def quick(benchmark):
    return benchmark.disabled


@pytest.fixture
def timed(benchmark):
    """`timed(work, contender, function, **details)` times `function()` and returns its result.

    The details are `Timing`'s: `instances` divides the time; `against` names another contender
    for the same work; and the target is to be `times_faster` than it, or `times_as_long` at most.
    """

    def run(work, contender, function, instances=1, **details):
        benchmark.group = work
        if not benchmark.disabled:
            function()  # compiling is measured apart
        result = benchmark(function)
        if not benchmark.disabled:
            seconds = benchmark.stats.stats.min / instances
            TIMINGS.append(Timing(work, contender, seconds, benchmark.extra_info, **details))
        return result

    return run


def pytest_terminal_summary(terminalreporter, config):
    if TIMINGS:
        terminalreporter.write_line(write_report(TIMINGS, config.rootpath / "build" / "bench"))
