"""What was written against a release, or stored by it, keeps working. Never edit its files."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from fastinv.cli import main
from fastinv.sizes.stacked import Stack
from tests.release import pickles, surface

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("0.*.json"))}
every_pickling_release = pytest.mark.parametrize("release", pickles.MODELS)
# Defaults that gave wrong results.
CORRECTED = {("fastinv.PeriodicLostSales.dynamic_optimum", "tolerance")}


def assert_agree(released, now):
    """A seed now gives other numbers, so an estimate must agree within its errors."""
    is_simulated = "on_hand_error" in now
    for field, expected in released.items():
        if is_simulated and field.endswith("_error"):
            continue
        if expected is None:
            assert now[field] is None, field
            continue
        errors = [each.get(f"{field}_error", 0) if is_simulated else 0 for each in (released, now)]
        margin = 4 * np.max(np.hypot(*errors))
        np.testing.assert_allclose(now[field], expected, 1e-11, margin, err_msg=field)


def pinned(part):
    """Each kernel has to be compiled, and so is slow."""
    return [
        pytest.param(release, name, marks=[pytest.mark.slow] * (".kernels." in name))
        for release in RELEASES
        for name in RELEASES[release][part]
    ]


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_arguments(release):
    now = surface.names()
    for path, released in RELEASES[release]["names"].items():
        if not isinstance(released, list):
            assert now[path] == released, path
            continue
        by_position = [each[:2] for each in released if each[1].startswith("POSITIONAL")]
        assert [each[:2] for each in now[path][: len(by_position)]] == by_position, path
        current = {name: (kind, default) for name, kind, default in now[path]}
        for name, kind, default in released:
            kind_now, default_now = current.pop(name)
            assert kind_now == kind, (path, name)
            assert default in ("required", default_now) or (path, name) in CORRECTED, (path, name)
        assert all(default != "required" for _, default in current.values()), path


@pytest.mark.parametrize(("release", "path"), pinned("results"))
def test_results(release, path):
    released, now = RELEASES[release]["results"][path], surface.result_of(path)
    assert [field for field, _ in now] == [field for field, _ in released]
    assert [type(value) for _, value in now] == [type(value) for _, value in released]
    assert_agree(dict(released), dict(now))


@pytest.mark.parametrize(("release", "command"), pinned("flags"))
def test_flags(release, command):
    assert set(surface.flags(command)) >= set(RELEASES[release]["flags"][command])


@pytest.mark.parametrize("path", sorted((HERE / "item_tables").iterdir()), ids=lambda p: p.name)
def test_stored_item_tables(path, tmp_path):
    """Their column `expected` is the level."""
    flags = "--lead-time 2 --holding-rate 0.25 --margin 0.3 -o"
    out = tmp_path / "levels.csv"
    assert main(["optimize", "lost-sales", str(path), *flags.split(), str(out)]) == 0
    levels = pl.read_csv(out)
    assert levels["level"].to_list() == levels["expected"].to_list()


def stored_and_new(make, release):
    path = HERE / f"pickles-{release}" / f"{make.__name__}.pickle"
    return pickle.loads(path.read_bytes()), make(release)


def assert_alike(stored, now):
    assert type(stored) is type(now)
    if hasattr(stored, "on_hand_error"):
        assert_agree(stored._asdict(), now._asdict())
    elif isinstance(stored, tuple | list):
        for pair in zip(stored, now, strict=True):
            assert_alike(*pair)
    elif np.asarray(stored).dtype.kind == "f":
        np.testing.assert_allclose(stored, now, rtol=1e-11)
    else:
        np.testing.assert_array_equal(stored, now)


@pytest.mark.parametrize("path", sorted(HERE.glob("pickles-*/*")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_pickles_load_in_a_fresh_process(path):
    code = "import pickle, sys; pickle.load(sys.stdin.buffer)"
    subprocess.run([sys.executable, "-c", code], input=path.read_bytes(), check=True)


@every_pickling_release
def test_pickled_models_and_sizes_work(release):
    for stored, now in zip(*stored_and_new(pickles.sizes, release), strict=True):
        if isinstance(stored, Stack):  # it holds a pmf of SciPy's, whose last bits vary by release
            units = np.arange(20)[:, None]
            np.testing.assert_allclose(stored.pmf(units), now.pmf(units), rtol=1e-14)
            np.testing.assert_array_equal(stored.pmf(units)[:, 0], now.pmf(units)[:, 0])
        else:
            assert stored == now
    for stored, now in zip(*stored_and_new(pickles.models, release), strict=True):
        assert stored == now
        np.testing.assert_equal(tuple(stored.optimize()), tuple(now.optimize()))


@pytest.mark.slow
@every_pickling_release
def test_pickled_results_are_whole(release):
    assert_alike(*stored_and_new(pickles.results, release))


def test_a_pickled_perishable_optimum_still_orders():
    stored, now = stored_and_new(pickles.perishable_optimum, "0.3")
    state = [[0, 0], [2, 1]], [[0], [2]]
    assert stored.order(*state).tolist() == now.order(*state).tolist()
    assert stored.cost == pytest.approx(now.cost, rel=1e-6)


@every_pickling_release
def test_a_pickled_dynamic_optimum_still_orders(release):
    stored, now = stored_and_new(pickles.dynamic_optimum, release)
    arriving = [[1, 2], [0, 4]]  # the second is past its cap, and so is solved on demand
    assert stored.order([2, 0], arriving).tolist() == now.order([2, 0], arriving).tolist()
