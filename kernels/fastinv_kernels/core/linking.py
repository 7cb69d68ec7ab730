"""Optimises each function once.

Numba copies every callee into its caller and optimises the whole again, so code five calls deep is
optimised, and turned into machine code, five times. Here a helper is left as it is until a function
that Python can call takes it in, and such a function is not optimised again inside our others.

This leans on Numba's internals. Where they are not as expected, it compiles in Numba's own way.
"""

import gc
from contextlib import suppress
from typing import Any

from llvmlite import binding, ir
from numba.core import codegen, compiler

_NEEDED = ("_optimize_final_module", "_finalize_final_module", "_get_module_for_linking")


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of a function that Python can call."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.optimised_callees: dict[Any, None] = {}

    def add_linking_library(self, library: Any) -> None:
        if getattr(library, "is_optimised", False):
            self.optimised_callees[library] = None
        else:
            self.optimised_callees |= getattr(library, "optimised_callees", {})
            super().add_linking_library(library)

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for library in self.optimised_callees:
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        self.is_optimised = True


class _Unfinished(_Library):
    """The code of a helper, which only its callers will optimise and run."""

    def _optimize_final_module(self) -> None:
        self._finalized = True
        whole = self._get_module_for_linking()
        self._finalized = False
        # Numba sets a function's environment in its machine code, so that much is made.
        stub = ir.Module(self.name)
        for each in whole.global_variables:
            if each.name.startswith("_ZN08NumbaEnv"):
                variable = ir.GlobalVariable(stub, ir.IntType(8).as_pointer(), each.name)
                variable.linkage, variable.initializer = "common", variable.value_type(None)
        self._final_module = binding.parse_assembly(str(stub))
        self._final_module.triple, self._final_module.data_layout = whole.triple, whole.data_layout


class Pipeline(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        with suppress(AttributeError):
            state = self.state
            if state.library is None and all(hasattr(codegen.JITCodeLibrary, n) for n in _NEEDED):
                kind = _Unfinished if state.flags.no_cpython_wrapper else _Library
                state.library = kind(state.targetctx.codegen(), "fastinv")
                state.library.enable_object_caching()

    def compile_extra(self, function: Any) -> Any:
        """The compiler makes many objects, and collecting them takes a tenth of its time."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()
