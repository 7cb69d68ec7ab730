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
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from fastinv import __version__
from fastinv.checks import InputError
from fastinv.compiling.entries import whole_code
from fastinv.processes import python_running
from fastinv_kernels.core import cache, workspace
from fastinv_kernels.core.entry import NO_TABLES
from fastinv_kernels.demand import families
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
    distribution.probabilities_within: (_ROW, 0.0, _SIZES, 0, False, 0.0),
    decision.order_quantity_in: (_ROW, 0.0, _ROW, 0.0, _ROW, _ROW, *[0.0] * 5),
    polylog.polylog_neg: (0, 0.0, False),
    polylog.allows_terms: (0.0, 0),
    polylog.fill_jonquiere_terms: (0.0, 0, _ROW),
    stirling.floats_for: (0, 0, False),
    stirling.fill_table: (0, _ROWS),
    stirling.fill_log_table: (0, _ROWS, _ROWS),
}

_STAND_INS = {"numba_frexp": "frexp", "numba_ldexp": "ldexp", "lgamma": f"{PREFIX}lgamma"}
_C_TYPES = {"i8": "int8_t", "i64": "int64_t", "double": "double"}
_TRIAL = "define void @trial() { ret void }"


def processor(cpu: str) -> tuple[str, str]:
    """LLVM's name for it, and the features that it has or lacks beyond what the name says."""
    if cpu == "native":
        return _host()[1:]
    is_name = isinstance(cpu, str) and cpu.isprintable() and cpu.strip()
    if not is_name or _emit(_TRIAL, cpu, "")[1]:
        is_x86 = llvm.get_process_triple().startswith("x86")
        examples = "x86-64, x86-64-v3 or znver4" if is_x86 else "generic"
        reason = f"must be native, or LLVM's name for a processor of this kind, such as {examples}"
        raise InputError("cpu", reason, cpu)
    return cpu, ""


def object_file(kernels: Mapping[str, Any], cpu: str, features: str) -> bytes:
    """The code of these `CompileResult`s, under these names."""
    origins = {name: kernel.fndesc.mangled_name for name, kernel in kernels.items()}
    versions = (__version__, numba.__version__, llvmlite.__version__)
    key = repr((origins, inspect.getsource(_linked), _STAND_INS, cpu, features, _host(), versions))
    name = f"library-{hashlib.sha256(key.encode()).hexdigest()[:20]}.o"
    if not (emitted := cache.recall(name)):
        emitted, complaint = _emit(_linked(kernels), cpu, features)
        if complaint:
            raise OSError(f"LLVM could not compile the kernels for {cpu}: {complaint}")
        cache.keep(name, emitted)
    return emitted


@global_compiler_lock
def prototype(name: str, kernel: Any) -> str:
    """From the compiled code, so that the C compiler checks each call against Numba's own."""
    function = kernel.library._get_module_for_linking().get_function(kernel.fndesc.mangled_name)
    kinds = (each.type for each in function.arguments)
    listed = ", ".join("void *" if kind.is_pointer else _C_TYPES[str(kind)] for kind in kinds)
    return f'__attribute__((visibility("hidden"))) int32_t {name}({listed});'


def _host() -> tuple[str, str, str]:
    """The system, the processor and the features that Numba compiles for."""
    return cpu_target.target_context.codegen().magic_tuple()


@global_compiler_lock
def _linked(kernels: Mapping[str, Any]) -> str:
    whole = llvm.parse_assembly("")
    for name, kernel in kernels.items():
        # Linking takes only what the external function calls, and so drops Python's wrappers.
        module = whole_code(kernel)
        function = module.get_function(kernel.fndesc.mangled_name)
        function.name, function.linkage = name, "external"
        whole.link_in(module)
    for each in (*whole.functions, *whole.global_variables):
        if each.name in kernels:
            each.visibility = "hidden"
        elif each.is_declaration:
            each.name = _STAND_INS.get(each.name, each.name)
        elif not each.name.startswith("llvm."):
            each.linkage = "internal"
    used = llvm.parse_assembly("")
    used.link_in(whole)  # once more, to drop the variables that only those wrappers used
    return str(used)


def _emit(code: str, cpu: str, features: str) -> tuple[bytes, str]:
    """The object file, and what went wrong if anything did."""
    with python_running("fastinv.exporting.emit", cpu, features) as child:
        emitted, messages = child.communicate(code.encode())
    complaint = messages.decode(errors="replace").strip()
    if child.returncode or "not a recognized processor" in complaint:
        return b"", complaint or f"it ended with status {child.returncode}"
    return emitted, ""
