"""`benchmark`, on a clock that the algorithms themselves move."""

import itertools
import sys

import numba
import numpy as np
import polars as pl
import pytest
from threadpoolctl import threadpool_info

import fastinv as fi
from fastinv.cli import main
from fastinv.timing import clock
from fastinv.timing.algorithms import METHODS, method_named
from fastinv.timing.cases import Case
from fastinv.timing.summary import as_text
from fastinv_kernels.models.lost_sales import methods

SIZE = fi.sizes.Logarithmic(0.9)
MINE = """
import numpy as np

def mine(load, pmf, level):
    p = np.ones(level + 1)
    for n in range(1, level + 1):
        p[n] = load / n * np.sum(np.arange(1, n + 1) * pmf[1 : n + 1] * p[:n][::-1])
    return p
"""
exec(MINE, scope := {})
mine = scope["mine"]


def timed(algorithms, **cases):
    return fi.benchmark(algorithms, **{"size": SIZE, "load": 35, "level": 100} | cases)


@pytest.fixture
def taking(spend):
    """Makes an algorithm that is right, and takes `seconds(level)`. Its calls are listed."""

    def make(seconds, calls):
        def algorithm(load, pmf, level):
            spend(seconds(level))
            calls.append((seconds, level))
            return fi.compound_poisson_pmf(load, SIZE, level)

        return algorithm

    return make


def test_the_time_the_exponent_and_the_budget(taking):
    calls = []
    linear, cubic = (lambda level: 1e-5 * level), (lambda level: 1e-7 * level**3)
    both = {"linear": taking(linear, calls), "cubic": taking(cubic, calls)}
    times = timed(both, level=[50, 100, 200, 20_000], budget=1)
    assert times["seconds"].to_list()[:7] == pytest.approx(
        [5e-4, 1e-3, 2e-3, 0.2, 0.0125, 0.1, 0.8]
    )
    assert times["exponent"].to_list() == pytest.approx([1] * 4 + [3] * 4)
    assert times.row(-1, named=True)["status"] == "stopped: past the budget of 1 s"
    assert max(level for seconds, level in calls if seconds is cubic) == 200


@pytest.mark.parametrize("seconds", [1e-5, 0.003, 0.02, 0.25])
def test_a_clock_that_ticks_as_slowly_as_that_of_windows(taking, monkeypatch, seconds):
    calls, now = [], clock.perf_counter
    monkeypatch.setattr(clock, "process_time", lambda: now() // (1 / 64) / 64)
    monkeypatch.setattr(clock, "_tick_of", lambda _: 1 / 64)
    times = timed(taking(lambda level: seconds, calls))
    assert times.select("status", "seconds").row(0) == ("ok", pytest.approx(seconds))
    assert len(calls) < 1500


def test_the_tick_is_measured():
    looks = itertools.count(70)
    assert clock._tick_of(lambda: next(looks) // 50_000 / 64) == 1 / 64


def test_a_leap_in_level_is_tried_in_steps(taking):
    calls = []
    times = timed(taking(lambda level: 1e-7 * level**3, calls), level=[20, 10_000], budget=5)
    assert times["status"][1].startswith("stopped")
    assert sorted({level for _, level in calls}) == [20, 80, 320]


def test_contenders_take_turns_and_the_spread_is_of_those(taking):
    calls = []
    steady, varying = (lambda level: 0.01), (lambda level: 0.02 if len(calls) == 7 else 0.03)
    times = timed({"steady": taking(steady, calls), "varying": taking(varying, calls)})
    assert [seconds for seconds, _ in calls[4:]] == [steady, varying] * 7
    assert times["spread"].to_list() == pytest.approx([0, 0.5])


def test_errors_are_measured_and_failures_get_a_row():
    def spoiling(load, pmf, level):
        pmf *= 2
        return mine(load / 2, pmf, level)

    def nudged(load, pmf, level):
        return mine(load, pmf, level) * np.append(1 + 1e-4, np.ones(level))

    algorithms = {
        "raises": lambda load, pmf, level: 1 / 0,
        "nan": lambda load, pmf, level: np.full(level + 1, np.nan),
        "short": lambda load, pmf, level: np.ones(level),
        "wrong": lambda load, pmf, level: mine(load + 1, pmf, level),
        "spoiling": spoiling,
        "nudged": nudged,
        "jitted": numba.njit(mine),
    }
    times = timed(algorithms)
    assert [status.split(" when")[0] for status in times["status"]] == [
        "raised ZeroDivisionError: division by zero",
        "gave NaN",
        "gave the shape (100,), and not (101,)",
        "wrong",
        "gave another answer",
        "ok",
        "ok",
    ]
    assert times["seconds"].is_null().to_list() == [True, True, True, False, True, False, False]
    assert times["error"][-2] == pytest.approx(1e-4)
    assert times["error"][-1] < 1e-10
    assert times["compile_seconds"][-1] > 0 == times["compile_seconds"][-2]
    assert len(fi.plot.benchmark(times).axes) == 2
    assert len(fi.plot.benchmark(times[:2]).axes) == 2


@pytest.mark.skipif(sys.platform == "darwin", reason="threadpoolctl cannot see Apple's BLAS")
def test_it_runs_on_one_thread():
    seen = set()

    def counting(load, pmf, level):
        seen.update(pool["num_threads"] for pool in threadpool_info())
        return mine(load, pmf, level)

    timed(counting, level=10)
    assert seen == {1}


def test_the_published_time_goes_with_the_method_and_not_the_name():
    times = timed(
        {"convolution": mine, "theirs": "convolution", "paper": "recursion"}, load=[35, 36]
    )
    assert times["published_seconds"].to_list() == [None, 25.95, 0.02, None, None, None]
    assert as_text(times[:3])["published"] == ["", "25.9 s", "20 ms"]


@pytest.mark.parametrize("method", METHODS)
def test_our_methods_are_timed_without_the_class_and_the_table_of_sizes(method, monkeypatch):
    case = Case(fi.sizes.ShiftedPoisson(4), 35, 100)
    call = method_named(method).prepare(case)
    expected = mine(case.load, case.pmf, case.level)
    monkeypatch.setattr(fi.LostSales, "_columns", None)
    monkeypatch.delattr(methods.TabulatedDemand, "of")
    weights = call()
    np.testing.assert_allclose(weights / weights.sum(), expected / expected.sum(), atol=1e-12)


def test_a_method_that_does_not_apply_gets_a_row():
    times = timed(["closed-form", "convolution"], size={1: 0.5, 2: 0.5}, level=[20, 6000])
    assert "needs sizes from a family" in times["status"][0]
    assert times["status"][2] == "ok"


def test_sizes_of_any_kind():
    sizes = [fi.sizes.Geometric([0.2, 0.5]), fi.sizes.stack([{1: 1}, {2: 1}])]
    times = timed(mine, size=sizes, level=20)
    assert times["size"].n_unique() == 4
    assert times["error"].max() < 1e-10


@pytest.mark.parametrize(
    ("algorithms", "cases", "cause"),
    [
        ("quickest", {}, "algorithm must be one of"),
        ([mine, mine], {}, "different names"),
        ("auto", {"level": 0}, "level must be at least 1"),
        ("auto", {"load": 1e40}, "must keep the mean demand within"),
        ("auto", {"budget": 0}, "budget must be above 0"),
    ],
)
def test_bad_input(algorithms, cases, cause):
    with pytest.raises(ValueError, match=cause):
        timed(algorithms, **cases)


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    (tmp_path / "my_timing.py").write_text(MINE)
    cases = ["--size", "geometric", "--size-mean", "2,4", "--load", "9", "--level", "10,40"]
    command = ["benchmark", "--algorithm", "my_timing:mine", *cases]
    assert main([*command, "-o", "times.csv", "--plot", "times.png"]) == 0
    times = pl.read_csv("times.csv")
    assert times["algorithm"].unique().sort().to_list() == ["auto", "my_timing:mine", "recursion"]
    assert times["status"].to_list() == ["ok"] * 12
    assert f"fastinv {fi.__version__}" in times["machine"][0] in capsys.readouterr().err
    assert (tmp_path / "times.png").read_bytes().startswith(b"\x89PNG")
    assert main(["benchmark", "--algorithm", "my_timing:yours"]) == 2
    assert "my_timing:yours cannot be loaded" in capsys.readouterr().err
