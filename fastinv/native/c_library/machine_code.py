"""Gathers what Numba compiled into one object file, for any processor of this architecture.

The cache keeps each kernel as LLVM's code too, which is optimised but tied to no processor. So only
the last step of compiling is done again.
"""

import hashlib
import inspect
from collections.abc import Mapping
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding as llvm

from fastinv import __version__
from fastinv.core.checks import InputError
from fastinv.native.processes import python_running
from fastinv_kernels.compiler import cache
from fastinv_kernels.compiler.ahead import argument_types, host, linked, symbol_of
from fastinv_kernels.core import workspace
from fastinv_kernels.core.entry import NO_TABLES
from fastinv_kernels.demand import compound_poisson, families
from fastinv_kernels.models.lost_sales import distribution
from fastinv_kernels.ordering import decision
from fastinv_kernels.special import polylog, stirling

PREFIX = "fastinv_kernel_"

_ROW, _ROWS, _SIZES = np.empty(1), np.empty((1, 1)), families.Encoded(0, 0.0)
# What `fastinv.c.in` calls beside the entries, with arguments of the types that it passes.
HELPERS: Mapping[Any, tuple[object, ...]] = {
    workspace.room_in: (_ROW,),
    workspace.width_for: (0,),
    families.checked_length: (NO_TABLES,),
    compound_poisson.pmf_within: (_ROW, 0.0, _SIZES, 0.0),
    distribution.distribution_within: (_ROW, 0.0, _SIZES, 0, 0.0),
    decision.order_quantity_in: (_ROW, 0.0, _ROW, 0.0, _ROW, _ROW, *[0.0] * 5),
    polylog.polylog_neg: (0.0, 0.0, 0.0),
    polylog.allows_terms: (0.0, 0),
    polylog.fill_jonquiere_terms: (0.0, 0, _ROW),
    stirling.floats_for: (0, 0, False),
    stirling.fill_table: (0, _ROWS),
    stirling.fill_log_table: (0, _ROWS, _ROWS),
}

_STAND_INS = {"numba_frexp": "frexp", "numba_ldexp": "ldexp", "lgamma": f"{PREFIX}lgamma"}
_C_TYPES = {"i8": "int8_t", "i64": "int64_t", "double": "double", "ptr": "void *"}
_TRIAL = "define void @trial() { ret void }"


def processor(cpu: str) -> tuple[str, str]:
    """LLVM's name for it, and the features that it has or lacks beyond what the name says."""
    if cpu == "native":
        return host()[1:]
    is_name = isinstance(cpu, str) and cpu.isprintable() and cpu.strip()
    if not is_name or _emit(_TRIAL, cpu, "")[1]:
        is_x86 = llvm.get_process_triple().startswith("x86")
        examples = "x86-64, x86-64-v3 or znver4" if is_x86 else "generic"
        reason = f"must be native, or LLVM's name for a processor of this kind, such as {examples}"
        raise InputError("cpu", reason, cpu)
    return cpu, ""


def object_file(kernels: Mapping[str, Any], cpu: str, features: str) -> bytes:
    """The code of these `CompileResult`s, under these names."""
    origins = {name: symbol_of(kernel) for name, kernel in kernels.items()}
    versions = (__version__, numba.__version__, llvmlite.__version__)
    key = repr((origins, inspect.getsource(linked), _STAND_INS, cpu, features, host(), versions))
    name = f"library-{hashlib.sha256(key.encode()).hexdigest()[:20]}.o"
    if not (emitted := cache.recall(name)):
        emitted, complaint = _emit(linked(kernels, _STAND_INS), cpu, features)
        if complaint:
            raise OSError(f"LLVM could not compile the kernels for {cpu}: {complaint}")
        cache.keep(name, emitted)
    return emitted


def prototype(name: str, kernel: Any) -> str:
    """From the compiled code, so that the C compiler checks each call against Numba's own."""
    listed = ", ".join(_C_TYPES[kind] for kind in argument_types(kernel))
    return f'__attribute__((visibility("hidden"))) int32_t {name}({listed});'


def _emit(code: str, cpu: str, features: str) -> tuple[bytes, str]:
    """The object file, and what went wrong if anything did."""
    with python_running("fastinv.native.c_library.emit", cpu, features) as child:
        emitted, messages = child.communicate(code.encode())
    complaint = messages.decode(errors="replace").strip()
    if child.returncode or "not a recognized processor" in complaint:
        return b"", complaint or f"it ended with status {child.returncode}"
    return emitted, ""
