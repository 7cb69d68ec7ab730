import os
import runpy
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from tests.models.lost_sales.cases import ONE_TWO_THREE, model

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_prices_with_scipy():
    example = run("prices_with_scipy.py")
    profits, best = example["profits"], example["best"]
    by_differences = (profits(best.x + 0.1 + 1e-7)[0] - profits(best.x + 0.1 - 1e-7)[0]) / 2e-7
    np.testing.assert_allclose(profits(best.x + 0.1)[1], by_differences, rtol=1e-4, atol=1e-7)
    on_a_grid = np.max([profits(best.x * each)[0] for each in np.linspace(0.5, 1.5, 101)], axis=0)
    assert profits(best.x)[0].sum() > 0.9999 * on_a_grid.sum()
    assert best.nfev < 100


@pytest.mark.skipif(not find_spec("jax"), reason="needs JAX, which `make test-jax` installs")
def test_demand_with_jax():
    """In a process of its own, as JAX's threads would outlast the test."""
    code = f"""
import runpy
from jax.test_util import check_grads
example = runpy.run_path({str(EXAMPLES / "demand_with_jax.py")!r}, run_name="__main__")
loss = lambda weights: example["loss"](weights, *example["items"])
check_grads(loss, [example["jnp"].asarray(example["start"])], order=1, modes=["rev"])
assert example["after"] < 0.001 < 0.1 < example["before"]
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.skipif(not shutil.which(os.environ.get("CC", "cc")), reason="needs a C compiler")
def test_from_c(capsys):
    run("from_c.py")
    expected = model(ONE_TWO_THREE, rate=[0.5, 5, 50], lead_time=7, lost_sale_cost=20).optimize()
    assert capsys.readouterr().out == f"{expected.level.tolist()}\n"
