"""`fastinv compile`. These tests use the usual cache, so that only what it lacks is compiled."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fastinv import kernels
from fastinv.cli import main
from fastinv.native.filling import workers
from fastinv_kernels.compiler import cache

pytestmark = pytest.mark.slow

CALLED_BY_AN_OVERLOAD = {
    "fastinv_kernels.forms.arguments._sorting_order",
    *(
        f"fastinv_kernels.demand.families.{name}"
        for name in ("_encode_rows", "_lengths_with_rate", "count_of", "_sizes_at")
    ),
}


def test_the_sample_calls_leave_no_kernel_out(capsys):
    assert main(["compile"]) == 0
    assert f"the kernels are compiled, in {cache.folders()[-1]}" in capsys.readouterr().err
    program = [sys.executable, Path(__file__).with_name("everyday_work.py")]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(program, capture_output=True, text=True, env=variables)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert (found["compiled"], found["added"]) == (0, [])
    assert set(found["unreached"]) == CALLED_BY_AN_OVERLOAD, (
        "add a call to native/filling/sample_calls.py"
    )


def test_a_cache_that_cannot_be_written_is_an_error(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path / "file" / "cache"])
    with pytest.raises(OSError, match="Name one in NUMBA_CACHE_DIR"):
        kernels.compile_all()


def test_a_cache_that_keeps_nothing_is_an_error(monkeypatch):
    monkeypatch.setattr(workers, "_make_sample_calls", lambda *_: True)
    with pytest.raises(OSError, match="did not keep every kernel"):
        kernels.compile_all()


def test_a_worker_that_fails_is_an_error_with_its_message(monkeypatch):
    monkeypatch.setenv("FASTINV_THREADS", "1")
    monkeypatch.setattr(workers, "SAMPLE_CALLS", ["no such work"])
    with pytest.raises(OSError, match=r"(?s)compiling no such work ended with status 1.*KeyError"):
        kernels.compile_all()
