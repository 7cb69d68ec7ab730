"""What a newcomer meets: the wait for the compiler, `help`, and a percentage for a share."""

import inspect
import io
import pydoc
import re
import sys
import typing

import pytest
from numpy.typing import ArrayLike

import fastinv as fi
from fastinv.cli.reporting import report
from fastinv.core import compiling, solving
from fastinv_kernels.compiler import cache
from fastinv_kernels.compiler.jit import kernel
from fastinv_kernels.core.interrupt import interruptibly
from tests.comparing import refused

TERMS = {"size": fi.sizes.Constant(1), "lead_time": 2}
SHOP = fi.BaseStock(rate=3, **TERMS)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def unchanged(value):
    return value


@pytest.fixture
def compile_anew(monkeypatch, tmp_path):
    """Compiles a kernel, as if nothing had been said yet and the cache were empty."""
    monkeypatch.setattr(compiling, "_notice", compiling._Notice())
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path])
    return lambda *_: kernel(unchanged)(0)


def test_a_terminal_is_told_once_which_model_compiles(compile_anew, monkeypatch, caplog):
    def solve(*_):
        interruptibly(compile_anew)  # on another thread
        kernel(unchanged)(0.5)
        raise InterruptedError

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(solving, "solve", solve)
    with pytest.raises(InterruptedError):
        SHOP.optimize(fill_rate=0.9)
    assert caplog.messages == [
        "compiling the kernels of BaseStock; this takes some seconds, and is kept for the next time"
    ]


def test_a_pipe_and_a_kept_kernel_stay_quiet(compile_anew, monkeypatch, caplog):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    compile_anew()
    monkeypatch.setattr(sys, "stderr", Terminal())
    compile_anew()
    assert caplog.messages == []


def closed():
    stream = io.StringIO()
    stream.close()
    return stream


@pytest.mark.parametrize("stream", [None, object(), closed()])
def test_an_odd_stderr_is_no_screen(compile_anew, monkeypatch, caplog, stream):
    monkeypatch.setattr(sys, "stderr", stream)
    assert (compile_anew(), caplog.messages) == (0, [])


def test_the_command_tells_a_pipe_and_says_if_nothing_is_kept(compile_anew, monkeypatch, capsys):
    monkeypatch.setattr(cache, "folders", list)
    assert report(lambda: compile_anew() + compile_anew()) == 0
    (said,) = capsys.readouterr().err.splitlines()
    assert re.fullmatch("fastinv: compiling .* cannot be kept, .* NUMBA_CACHE_DIR", said)


@pytest.mark.parametrize("module", [fi, fi.sizes, fi.special, fi.plot, fi.kernels, fi.results])
def test_no_signature_spells_out_a_type(module):
    for public in filter(callable, (getattr(module, name) for name in module.__all__)):
        functions = [public]
        if isinstance(public, type):
            methods = inspect.getmembers(public, inspect.isfunction)
            functions += [method for name, method in methods if not name.startswith("_")]
        for function in functions:
            shown = str(inspect.signature(function))
            assert not re.search(r"numpy\.|fastinv|typing\.|Union|dtype", shown), function


def test_help_names_the_types_and_the_hints_stay_whole():
    assert "(*, rate: ArrayLike, size: SizeLike, " in str(inspect.signature(fi.LostSales))
    assert "holding_cost: ArrayLike | None = None" in pydoc.render_doc(fi.LostSales)
    assert typing.get_type_hints(fi.LostSales.evaluate)["level"] == ArrayLike


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SHOP.optimize(fill_rate=95), r"below 1 \(for 95%, give 0.95\); got 95$"),
        (lambda: SHOP.optimize(fill_rate=[0.9, 99.9]), r"\(for 99.9%, give 0.999\); got 99.9 at"),
        (lambda: fi.allocate(SHOP, price=1, fill_rate=90), r"\(for 90%, give 0.9\)"),
        (
            lambda: fi.optimize(fi.BaseStock, {"fill_rate": [100, 95, 98]}, rate=3, **TERMS),
            r"\(for 98%, give 0.98\)",
        ),
        (lambda: SHOP.optimize(fill_rate=100), "below 1; got 100$"),
        (lambda: fi.sizes.Geometric(95), r"^[^%]*$"),
    ],
)
def test_a_percentage_for_a_share(call, message):
    with refused(message):
        call()
