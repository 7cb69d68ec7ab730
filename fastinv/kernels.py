"""Kernels for your own `@njit` code, `prange` included. They work from Python too.

A kernel never raises. It returns a named tuple whose `status` is `OK` or says what went wrong. Each
`<name>_in` takes a buffer from `workspace` as its first argument, and allocates nothing. Each
`<name>_many` takes arrays. `kernels.pyi` lists them all.
"""

from fastinv.core.lazy import names_of_stub

__all__, __getattr__, __dir__ = names_of_stub(__name__, __file__)
