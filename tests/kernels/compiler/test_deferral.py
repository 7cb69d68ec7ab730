"""Parts that are compiled only when a call reaches them."""

from typing import NamedTuple

import pytest

from fastinv_kernels.compiler import cache, jit
from fastinv_kernels.compiler.jit import borrowing, deferred, kernel

pytestmark = pytest.mark.slow


class Halves(NamedTuple):
    half: float
    is_even: bool


@deferred
def doubled(value: int) -> int:
    return 2 * value


@deferred
def halves(value: int) -> Halves:
    return Halves(value / 2, value % 2 == 0)


@deferred
def mixed(value: int) -> float:
    return halves(value).half + doubled(value) if value > 10 else halves(value).half


def caller(value):
    return mixed(value) if value else -1.0


@pytest.fixture(autouse=True)
def afresh(monkeypatch):
    """The cache is keyed to the kernels' source, and not to this file's."""
    monkeypatch.setattr(cache, "folders", list)
    for part in (doubled, halves, mixed):
        part.dispatcher = jit._compile(part, jit.Finished, **jit._FOR_COMPILED_CALLERS)


def compiled():
    return [part.__name__ for part in (mixed, halves, doubled) if part.dispatcher.signatures]


def test_a_route_compiles_only_what_a_call_reaches(monkeypatch):
    lazy = borrowing(caller)
    assert (lazy(0), compiled()) == (-1.0, [])

    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(mixed.dispatcher, "compile", interrupt)
        lazy(3)
    assert (lazy(3), compiled()) == (1.5, ["mixed", "halves"])
    assert (lazy(20), compiled()) == (50.0, ["mixed", "halves", "doubled"])


def test_a_kernel_never_comes_back_to_python():
    whole = kernel(caller)
    assert (whole(0), compiled()) == (-1.0, ["mixed", "halves", "doubled"])
    for part in (doubled, halves, mixed):
        part.dispatcher = None
    assert whole(20) == 50.0
