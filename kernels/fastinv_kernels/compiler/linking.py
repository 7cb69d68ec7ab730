"""Optimises each function once.

Numba copies every callee into its caller and optimises the whole again, so code five calls deep is
optimised, and turned into machine code, five times. Here a helper is left as it is until a finished
function takes it in, and a finished function is not optimised again inside our others.
"""

from functools import cached_property
from typing import Any

from llvmlite import binding, ir
from numba.core import codegen

from fastinv_kernels.compiler.deferral import completed, load_parts, stubs_in


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module do all that these would."""
        module.data_layout = self._final_module.data_layout


class Finished(_Library):
    """The code of a function that can be called by its address."""

    def _optimize_final_module(self) -> None:
        self._optimise()
        for library in self.optimised_callees:
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        self.is_optimised = True

    def _optimise(self) -> None:
        """Without Numba's first round, which is for pruning reference counts."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    @cached_property
    def optimised_callees(self) -> dict[Any, None]:
        return {}

    def add_linking_library(self, library: Any) -> None:
        if getattr(library, "is_optimised", False):
            self.optimised_callees[library] = None
        else:
            super().add_linking_library(library)


class Complete(Finished):
    """The same, with all that it defers loaded beside it. It may count references.

    Those parts are called by address, or Numba would optimise them again in each user's function.
    """

    def _optimise(self) -> None:
        _Library._optimize_final_module(self)

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        self.parts = stubs_in(self._final_module)
        load_parts(self.parts)


class Unfinished(_Library):
    """The code of a helper, which only its callers will optimise and run."""

    def _optimize_final_module(self) -> None:
        self._finalized = True
        whole = self._get_module_for_linking()
        self._finalized = False
        # Numba sets a function's environment in its machine code, so that much is made.
        shell = ir.Module(self.name)
        for each in whole.global_variables:
            if each.name.startswith("_ZN08NumbaEnv"):
                variable = ir.GlobalVariable(shell, ir.IntType(8).as_pointer(), each.name)
                variable.linkage, variable.initializer = "common", variable.value_type(None)
        self._final_module = binding.parse_assembly(str(shell))
        self._final_module.triple = whole.triple
        self._final_module.data_layout = whole.data_layout


def _finish_extension_module(library: Any) -> None:
    """What `numba.pycc` builds must run without fastinv, so its stubs give way to the parts."""
    completed(library._final_module)
    codegen.CPUCodeLibrary._optimize_final_module(library)


codegen.AOTCodeLibrary._optimize_final_module = _finish_extension_module
