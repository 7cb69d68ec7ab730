"""Compiles a function only when a call reaches it.

Its caller is compiled against a *stub*, which on its first call takes the GIL, has the function
compiled or loaded, and keeps the address in a *slot*. A stub's name says what it stands for.

Code that must never call Python has its slots filled beforehand, by `load_parts`. Code that will
leave this process is `completed`: there the functions themselves take the place of their stubs.
"""

import ctypes
import pickle
import zlib
from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated, Any, get_args, get_origin

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import as_numba_type, lower_builtin

_STUB = "fastinv.stub."
_SLOT = "fastinv.slot."


def defer(function: Callable[..., Any], dispatcher: Any) -> None:
    """Let compiled code call `function`, for which `dispatcher` compiles when the time comes."""
    function.dispatcher = dispatcher  # type: ignore[attr-defined]

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return type_of(function.__annotations__["return"])(*map(types.unliteral, arguments))

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stub = stub_for(context, builder.module, function, signature)
        return emit_call(context, builder, stub, signature, arguments)


def stub_for(context: Any, module: ir.Module, function: Any, signature: Any) -> ir.Function:
    """The stub of a deferred function in `module`, which gets one if it has none."""
    name = _STUB + zlib.compress(serialize.dumps((function, signature))).hex()
    return module.globals.get(name) or _stub(context, module, name, signature)


def emit_call(context: Any, builder: Any, callee: Any, signature: Any, arguments: Any) -> Any:
    """The result of a call to compiled code. An exception there goes on to the caller."""
    status, result = context.call_conv.call_function(
        builder, callee, signature.return_type, signature.args, arguments
    )
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return result


def stubs_in(module: binding.ModuleRef) -> list[str]:
    replaceable = (f.name for f in module.functions if f.linkage == binding.Linkage.linkonce_any)
    return [name for name in replaceable if name.startswith(_STUB)]


@global_compiler_lock
def load_parts(stubs: Iterable[str]) -> None:
    """Compile or load all that these stubs can lead to, and fill the slots."""
    waiting = list(stubs)
    loaded = set()
    while waiting:
        name = waiting.pop()
        if name in loaded:
            continue
        library = _compiled(name).library
        _slot(library.codegen, name).value = _address(name)
        loaded.add(name)
        waiting += stubs_in(library._get_module_for_linking())


def completed(module: binding.ModuleRef) -> binding.ModuleRef:
    """Put into `module` every function that it has a stub for, and so on."""
    while stubs := stubs_in(module):
        for name in stubs:
            compiled = _compiled(name)
            addition = compiled.library._get_module_for_linking().clone()
            function = addition.get_function(compiled.fndesc.mangled_name)
            function.name = name
            function.linkage = "external"
            module.link_in(addition)
            module.get_function(name).linkage = "linkonce_odr"
    return module


def type_of(annotation: Any) -> Any:
    """Numba's type for an annotation. That of an array must be `Annotated` with it."""
    if get_origin(annotation) is Annotated:
        return annotation.__metadata__[0]
    if hasattr(annotation, "_fields"):
        fields = annotation.__annotations__.values()
        return types.BaseTuple.from_types(list(map(type_of, fields)), annotation)
    if get_origin(annotation) is tuple:
        return types.BaseTuple.from_types(list(map(type_of, get_args(annotation))))
    return types.none if annotation is None else as_numba_type(annotation)


def _stub(context: Any, module: ir.Module, name: str, signature: Any) -> ir.Function:
    shape = context.call_conv.get_function_type(signature.return_type, signature.args)
    stub = ir.Function(module, shape, name)
    stub.linkage = "linkonce"  # replaceable, so LLVM assumes nothing about it
    slot = _declare_slot(module, name)
    builder = ir.IRBuilder(stub.append_basic_block())
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        python = context.get_python_api(builder)
        gil = python.gil_ensure()
        finder = python.unserialize(python.serialize_object(partial(_address, name)))
        address = python.call_function_objargs(finder, ())
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):  # Ctrl-C, say
            python.gil_release(gil)
            context.call_conv.return_exc(builder)
        builder.store(python.long_as_voidptr(address), slot)
        python.gil_release(gil)
    builder.ret(builder.call(builder.bitcast(builder.load(slot), shape.as_pointer()), stub.args))
    return stub


def _declare_slot(module: ir.Module, stub: str) -> ir.GlobalVariable:
    slot = ir.GlobalVariable(module, cgutils.voidptr_t, _SLOT + stub.removeprefix(_STUB))
    slot.linkage = "common"  # so that all copies of a stub share one
    slot.initializer = cgutils.voidptr_t(None)
    return slot


def _slot(codegen: Any, stub: str) -> ctypes.c_void_p:
    """A stub's slot in this process, which is made if no code that is loaded has it yet."""
    module = ir.Module()
    name = _declare_slot(module, stub).name
    engine = codegen._engine
    if not engine.get_global_value_address(name):
        engine.add_module(binding.parse_assembly(str(module)))
    return ctypes.c_void_p.from_address(engine.get_global_value_address(name))


def _compiled(name: str) -> Any:
    function, signature = pickle.loads(zlib.decompress(bytes.fromhex(name.removeprefix(_STUB))))
    function.dispatcher.compile(signature)
    return function.dispatcher.overloads[signature.args]


def _address(name: str) -> int:
    compiled = _compiled(name)
    return compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name)
