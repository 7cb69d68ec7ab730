"""Dual numbers, which carry two derivatives through `+`, `-`, `*`, `/` and `fma`.

Code that is written for floats then gives its own exact derivatives (forward differentiation).
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from numba.extending import overload

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.compiler.opaque import Opaque
from fastinv_kernels.compiler.simd import fma
from fastinv_kernels.core.limits import NEGLIGIBLE


class Parts(NamedTuple):
    value: float
    by_first: float
    by_second: float


class Dual(Opaque):
    """Its content is `Parts`."""


_dual_of = Dual.constructor()


@inlined
def dual(value: float, by_first: float, by_second: float) -> Any:
    return _dual_of(Parts(value, by_first, by_second))


def parts_of(number: Any) -> Parts:
    """Of a dual number, or of a constant."""
    raise NotImplementedError


@overload(parts_of)
def _parts_of(number):  # type: ignore[no-untyped-def]
    if Dual.is_type(number):
        return lambda number: number.content
    return lambda number: Parts(number, 0.0, 0.0)


def _rule_for(function: Any) -> Callable[[Any], None]:
    def register(rule: Any) -> None:
        compiled = inlined(rule)

        @overload(function)
        def choose(left, right):  # type: ignore[no-untyped-def]
            if Dual.is_type(left) or Dual.is_type(right):
                return lambda left, right: compiled(parts_of(left), parts_of(right))
            return None

    return register


@_rule_for(operator.add)
def _sum(x: Parts, y: Parts) -> Any:
    return dual(x.value + y.value, x.by_first + y.by_first, x.by_second + y.by_second)


@_rule_for(operator.sub)
def _difference(x: Parts, y: Parts) -> Any:
    return dual(x.value - y.value, x.by_first - y.by_first, x.by_second - y.by_second)


@_rule_for(operator.mul)
def _product(x: Parts, y: Parts) -> Any:
    by_first = fma(x.by_first, y.value, x.value * y.by_first)
    by_second = fma(x.by_second, y.value, x.value * y.by_second)
    return dual(x.value * y.value, by_first, by_second)


@_rule_for(operator.truediv)
def _quotient(x: Parts, y: Parts) -> Any:
    value = x.value / y.value
    by_first = (x.by_first - value * y.by_first) / y.value
    by_second = (x.by_second - value * y.by_second) / y.value
    return dual(value, by_first, by_second)


@overload(fma)
def _fma(left, right, addend):  # type: ignore[no-untyped-def]
    if Dual.is_type(left) or Dual.is_type(right):
        return lambda left, right, addend: left * right + addend
    return None


@inlined
def _flushed(part: float) -> float:
    return part if abs(part) > NEGLIGIBLE else 0.0


@inlined
def flushed(number: Any) -> Any:
    """Without the parts that would become subnormal."""
    value, by_first, by_second = number.content
    return dual(_flushed(value), _flushed(by_first), _flushed(by_second))
