"""fastinv inside somebody else's program."""

import csv
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import fastinv as fi
import fastinv_kernels
from fastinv.core.threads import cpu_quota, thread_count
from fastinv_kernels.models.lost_sales.entries import LOST_SALES
from tests.interrupting import interrupted_at
from tests.models.lost_sales.cases import ONE_TWO_THREE, model
from tests.platforms import needs_posix

RATES = np.linspace(1, 90, 20_000)
SIZES = [fi.sizes.Logarithmic(0.8), fi.sizes.Empirical(ONE_TWO_THREE)]


def levels(size):
    return model(size, rate=RATES).optimize().level


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_from_several_threads_at_once():
    with ThreadPoolExecutor(8) as pool:
        np.testing.assert_array_equal(list(pool.map(levels, SIZES * 4)), [*map(levels, SIZES)] * 4)


@needs_posix("fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.slow
def test_in_a_child_forked_after_use():
    expected = [*map(levels, SIZES)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        np.testing.assert_array_equal(pool.map_async(levels, SIZES).get(100), expected)


@pytest.mark.parametrize("protocol", [4, 5])
@pytest.mark.parametrize("size", SIZES)
def test_pickled(size, protocol):
    system = model(size, rate=[1, 2])
    with pytest.raises(ValueError, match="level") as refusal:
        system.evaluate(-1)
    copy, result, error = pickle.loads(
        pickle.dumps((system, system.optimize(), refusal.value), protocol)
    )
    assert copy == system
    assert not copy.rate.flags.writeable
    np.testing.assert_array_equal(copy.optimize(), result)
    assert str(error) == str(refusal.value)


@pytest.mark.parametrize("varying", ["rate", "lost_sale_cost"])
@pytest.mark.slow
def test_ctrl_c_stops_a_long_array_call(varying):
    size = fi.sizes.ShiftedPoisson(50)
    model(size, rate=[1, 2]).optimize()
    system = model(size, **{"rate": 3000, varying: np.linspace(3000, 4000, 5 * 10**6)})
    with interrupted_at(8, LOST_SALES.optimize, "solve") as calls:
        system.optimize()
    assert len(calls) <= 8 + 3 * thread_count()  # each ends its chunk, and may widen its buffer


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/pod/app", {"pod/cpu.max": "100000 100000", "pod/app/cpu.max": "max 100000"}, 1),
        ("3:cpu:/gone", {"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 4096),
    ],
)
def test_a_containers_quota(tmp_path, groups, files, cores):
    for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert cpu_quota(tmp_path) == cores


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, for fork and /proc")
@pytest.mark.slow
def test_tables_in_a_forked_child_work_or_say_why_not():
    code = """
import logging, os, signal, fastinv as fi, polars
logging.disable()
history = {"date": ["2024-03-01", "2024-03-04"], "item": ["a", "a"], "quantity": [1, 6]}
for _ in range(2):
    if not os.fork():
        signal.alarm(60)
        try:
            print(fi.fit(history)["rate"][0], flush=True)
        except RuntimeError as error:
            print("'spawn'" in str(error), flush=True)
        os._exit(0)
    os.wait()
    fi.fit(history)
"""
    assert python(code, env=os.environ | {"PYTHONWARNINGS": "ignore"}) == "0.5\nTrue\n"


def test_thread_count(monkeypatch):
    monkeypatch.setenv("FASTINV_THREADS", "3")
    assert thread_count() == 3
    monkeypatch.setenv("FASTINV_THREADS", "many")
    with pytest.raises(ValueError, match="FASTINV_THREADS must be a number"):
        thread_count()


@pytest.mark.slow
def test_importing_compiles_nothing_and_changes_nothing():
    code = """
import logging, os, signal, sys, threading, warnings
import numba, numpy as np
from numba.core import event

def settings():
    config = {name: repr(value) for name, value in vars(numba.config).items() if name.isupper()}
    return (dict(os.environ), np.geterr(), np.get_printoptions(), list(warnings.filters), config,
            signal.getsignal(signal.SIGINT), list(logging.root.handlers), logging.root.level,
            threading.active_count(), sys.getrecursionlimit(), np.random.get_state()[1].tolist())

before = settings()
with event.install_recorder("numba:compile") as compiler:
    from fastinv import LostSales, compound_poisson_pmf, kernels, sizes, special
assert settings() == before
print(len(compiler.buffer), {"polars", "rich", "scipy.stats", "matplotlib"} & set(sys.modules))
"""
    assert python(code) == "0 set()\n"


@pytest.mark.slow
def test_from_a_read_only_install_with_no_home(tmp_path):
    # Permissions do not stop root, so a file stands where each cache directory would go.
    for package in (fi, fastinv_kernels):
        source, skipped = Path(package.__file__).parent, shutil.ignore_patterns("__pycache__")
        shutil.copytree(source, tmp_path / source.name, ignore=skipped)
    for folder in [path for path in tmp_path.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    before = set(tmp_path.rglob("*"))
    code = f"""
import fastinv as fi, fastinv_kernels
assert fastinv_kernels.__file__.startswith({str(tmp_path)!r})
print(fi.LostSales(rate=5, size=fi.sizes.Logarithmic(0.9), lead_time=7, holding_cost=1,
                   lost_sale_cost=20).optimize().level)
"""
    environment = {"PYTHONPATH": str(tmp_path), "HOME": os.devnull, "XDG_CACHE_HOME": os.devnull}
    assert python(code, env=environment, cwd=tmp_path) == "183\n"
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.slow
def test_from_a_zip_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "app.zip", "w") as archive:
        for folder in (Path(package.__file__).parent for package in (fi, fastinv_kernels)):
            for path in folder.rglob("*"):
                if "__pycache__" not in path.parts:
                    archive.write(path, path.relative_to(folder.parent))
    code = """
import fastinv as fi
from fastinv import kernels, plot
print("app.zip" in fi.__file__, kernels.OK, "heatmap" in plot.__all__)
print(fi.LostSales(rate=5, size=fi.sizes.Logarithmic(0.9), lead_time=7, holding_cost=1,
                   lost_sale_cost=20).optimize().level)
"""
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "app.zip")}
    assert python(code, env=environment, cwd=tmp_path) == "True 0 True\n183\n"


@pytest.mark.slow
def test_results_and_a_scripts_function_unpickle_in_a_fresh_process(tmp_path):
    writing = """
import pickle, numba, fastinv as fi
from fastinv.kernels import logarithmic, lost_sales_optimize, lost_sales_optimize_many

@numba.njit
def level(rate):
    return lost_sales_optimize(rate, logarithmic(0.9), 7.0, 1.0, 20.0, False).level

shelf = fi.Shelf(rate=4, size=fi.sizes.Poisson(30), fixed_cost=1, holding_cost=1, lost_sale_cost=7)
outcome = lost_sales_optimize(5.0, logarithmic(0.9), 7.0, 1.0, 20.0, False)
things = (outcome, shelf.simulate(144, horizon=100, seed=1), level, lost_sales_optimize_many)
pickle.dump(things, open("things", "wb"))
"""
    reading = """
import pickle
outcome, simulated, level, many = pickle.load(open("things", "rb"))
from fastinv import kernels
print(outcome.level, simulated.level, level(5.0), many is kernels.lost_sales_optimize_many)
"""
    python(writing, cwd=tmp_path)
    assert python(reading, cwd=tmp_path) == "183 144 183 True\n"


def test_reading_a_long_cell_leaves_the_csv_modules_limit_alone(tmp_path):
    limit, path = csv.field_size_limit(), tmp_path / "items.csv"
    path.write_text(f'remark,rate\n"{"a" * limit}\nb",2\n', newline="")
    found = fi.evaluate(fi.LostSales, path, size=SIZES[0], lead_time=1, level=3)
    assert (len(found["remark"][0]), csv.field_size_limit()) == (limit + 2, limit)


@needs_posix("fork")
@pytest.mark.slow
def test_a_child_forked_while_another_thread_compiles():
    code = """
import os, signal, threading
from numba.core.compiler_lock import global_compiler_lock
import fastinv as fi

poisson = fi.sizes.Poisson(2.0)
compiling, forking = threading.Event(), threading.Event()
os.register_at_fork(before=forking.set)

def compile_until_the_fork():
    with global_compiler_lock:
        compiling.set()
        forking.wait()

threading.Thread(target=compile_until_the_fork).start()
compiling.wait()
if not os.fork():
    signal.alarm(200)
    print(round(poisson.pmf(0), 4), flush=True)
    os._exit(0)
os.wait()
"""
    assert python(code, env=os.environ | {"PYTHONWARNINGS": "ignore"}) == "0.1353\n"


@pytest.mark.slow
def test_ctrl_c_in_a_callback_of_the_compiler_is_heard(tmp_path):
    code = """
import ctypes, signal
from numba.core import event
import fastinv as fi

class Press(event.Listener):
    def on_start(self, _):
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
    def on_end(self, _):
        pass

poisson = fi.sizes.Poisson(2.0)
try:
    with event.install_listener("numba:compile", Press()):
        poisson.pmf(0)
except KeyboardInterrupt:
    print(signal.getsignal(signal.SIGINT) is signal.default_int_handler, round(poisson.pmf(0), 4))
"""
    assert python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}) == "True 0.1353\n"


@pytest.mark.slow
def test_ctrl_c_still_stops_a_query_of_polars():
    code = """
import signal, threading
import polars as pl
import fastinv as fi

fi.sizes.Poisson(2.0).pmf(0)
rows = pl.LazyFrame({"x": range(10**6)})
for_hours = rows.join(rows, how="cross").select((pl.col("x") * pl.col("x_right")).sin().sum())
threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
for_hours.collect(engine="streaming")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert "KeyboardInterrupt" in done.stderr
