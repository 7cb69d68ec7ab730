"""A strict type checker passes the docs' examples as they stand, and finds a user's slips."""

import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import fastinv as fi
from fastinv_kernels.core import derived
from tests.project.test_docs import PAGES, ROOT
from tests.type_checks import stubs

# The checker must object to each line that ends in a comment, and to no other.
PROGRAM = """
import numpy as np
import fastinv as fi

model = fi.LostSales(rate=5, size=fi.sizes.Logarithmic(0.9), lead_time=7)
model.evaluate(np.arange(300)).cost[3]
total: float = model.optimize().cost + 1.0
best: fi.results.LostSalesResult = model.optimize(fill_rate=0.9)
model.optimize(errors="keep").status
model.optimize().status  # only a kept result has one
model.optimize(fil_rate=0.9)  # a keyword
model.simulate(183).cost_error
model.simulate(183).cost_eror  # a field
model.gradient(183).lead_tme  # a field
fi.kernels.lost_sales_optimize(5, fi.kernels.geometric(0.5), 7, 1, 20, False).status
fi.kernels.lost_sales_optimize_many(5, np.ones(1), 7, 1, 20, False).levl  # a field
fi.kernels.lost_sales_optimize_in(np.ones(9), 5, np.ones(1), 7, 1, 20)  # an argument
error: type[ValueError] = fi.InputError
"""
SETTINGS = f"""
[mypy]
strict = True
mypy_path = {ROOT}:{ROOT / "kernels"}
follow_imports = silent
disable_error_code = import-untyped
untyped_calls_exclude = dask
"""


@pytest.fixture(scope="module")
def objections(tmp_path_factory):
    folder = tmp_path_factory.mktemp("typed")
    (folder / "program.py").write_text(PROGRAM)
    (folder / "mypy.ini").write_text(SETTINGS)
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        code = "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
        (folder / f"page_{Path(page).stem.replace('-', '_')}.py").write_text(code, "utf-8")
    command = [sys.executable, "-m", "mypy", "."]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert not done.stderr
    return [line for line in done.stdout.splitlines() if ": error:" in line]


@pytest.mark.skipif(numba.version_info.short < (0, 68), reason="needs the hints of newer libraries")
@pytest.mark.slow
def test_the_examples_pass(objections):
    assert [line for line in objections if not line.startswith("program.py")] == []


@pytest.mark.slow
def test_slips_are_found(objections):
    found = {int(line.split(":")[1]) for line in objections if line.startswith("program.py")}
    assert found == {n for n, line in enumerate(PROGRAM.split("\n"), 1) if "  # " in line}


def test_the_stub_is_current():
    assert stubs.PATH.read_text() == stubs.text(), "run `make stubs`"


def test_every_derived_result_is_exported():
    for name, kind in vars(derived).items():
        if hasattr(kind, "_fields"):
            assert getattr(fi.results, name) is kind
