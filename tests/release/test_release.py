"""What was written against release 0.1, or stored by it, keeps working. Never edit its files."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from fastinv.cli import main
from tests.release import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "0.1.json").read_text())
# Defaults that gave wrong results.
CORRECTED = {("fastinv.PeriodicLostSales.dynamic_optimum", "tolerance")}


def test_names_and_arguments():
    now = surface.names()
    for path, released in RELEASED["names"].items():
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


@pytest.mark.parametrize("path", RELEASED["results"])
def test_results(path):
    released, now = RELEASED["results"][path], surface.result_of(path)
    assert [field for field, _ in now[: len(released)]] == [field for field, _ in released]
    for (field, expected), (_, value) in zip(released, now, strict=False):
        assert type(value) is type(expected), field
        np.testing.assert_allclose(value, expected, rtol=1e-11, err_msg=field)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command):
    assert set(surface.flags(command)) >= set(RELEASED["flags"][command])


@pytest.mark.parametrize("path", sorted((HERE / "item_tables").iterdir()), ids=lambda p: p.name)
def test_stored_item_tables(path, tmp_path):
    """Their column `expected` is the level."""
    flags = "--lead-time 2 --holding-rate 0.25 --margin 0.3 -o"
    out = tmp_path / "levels.csv"
    assert main(["optimize", "lost-sales", str(path), *flags.split(), str(out)]) == 0
    levels = pl.read_csv(out)
    assert levels["level"].to_list() == levels["expected"].to_list()
