"""`fastinv compile` and `fastinv export-c`: the kernels, compiled ahead of their use."""

from collections.abc import Sequence

from fastinv import kernels
from fastinv.cli.parser import Parser
from fastinv.core.messages import note

_COMPILE = (
    "Compile every kernel into the cache, so that no later command or program waits for one. "
    "The variable NUMBA_CACHE_DIR moves the cache, and FASTINV_THREADS limits the processes."
)
_EXPORT = (
    "Write fastinv.h, libfastinv.so and libfastinv.a, which need libc and libm alone. "
    "It takes a C compiler, which the variable CC may name."
)
_CPU = (
    "the oldest processor to run on, by LLVM's name: x86-64 is any, x86-64-v3 has AVX2, "
    "and x86-64-v4 AVX-512 (default native, which is this machine's)"
)


def compile_all(argv: Sequence[str]) -> int:
    Parser("compile", "", _COMPILE).read(argv)
    note(f"the kernels are compiled, in {kernels.compile_all()}")
    return 0


def export_c(argv: Sequence[str]) -> int:
    parser = Parser("export-c", "DIR [--cpu NAME]", _EXPORT)
    parser.add_argument("directory", metavar="DIR", help="where the three files go")
    parser.add_argument("--cpu", metavar="NAME", default="native", help=_CPU)
    options = parser.read(argv)
    kernels.export_c(options.directory, cpu=options.cpu)
    note(f"the header and the libraries are in {options.directory}")
    return 0
