"""Builds the header and the two libraries with the system's C compiler."""

import errno
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from fastinv.core.progress import Meter, shown
from fastinv.native.c_library import machine_code
from fastinv.native.c_library.declarations import declarations
from fastinv.native.c_library.header import header
from fastinv.native.c_library.source import source
from fastinv.native.entries import compiled_entry
from fastinv_kernels.compiler.ahead import compiled

FILES = ("fastinv.h", "libfastinv.so", "libfastinv.a")

_OBJECTS = ("fastinv.o", "kernels.o")
# With `defs`, a kernel that needs more than libc and libm fails here, and not in a user's program.
_SHARED = ("-shared", "-Wl,-soname,libfastinv.so", "-Wl,-z,defs")


def export_c(directory: str | os.PathLike[str], *, cpu: str = "native") -> None:
    """Write `fastinv.h`, `libfastinv.so` and `libfastinv.a`: the kernels, with no need of Python.

    It takes Linux, a C compiler and `ar`. The variables `CC` and `AR` choose them.

    Parameters
    ----------
    directory
        Where the three files go. It is made if need be, and earlier ones are replaced.
    cpu
        The oldest processor that the library must run on, by LLVM's name: "x86-64" is any of that
        architecture, "x86-64-v3" has AVX2, and "x86-64-v4" AVX-512. "native" is this machine's.

    Examples
    --------
    >>> from fastinv.kernels import export_c
    >>> export_c("clib", cpu="x86-64-v3")  # doctest: +SKIP
    """
    if sys.platform in ("win32", "darwin"):
        raise OSError("the C library can be built on Linux, but not on Windows or macOS")
    compiler = _program("a C compiler", "CC", ("cc", "gcc", "clang"))
    archiver = _program("an archiver", "AR", ("ar", "llvm-ar"))
    target = machine_code.processor(cpu)
    folder = Path(directory)
    # Built aside and then moved, so that neither a failure nor a running program sees half a file.
    with _scratch_in(folder) as scratch, shown() as meter:
        draft = Path(scratch)
        _write_inputs(draft, target, meter)
        _run(compiler, draft, "-std=c11", "-O2", "-fPIC", "-c", "fastinv.c")
        _run(compiler, draft, *_SHARED, "-o", "libfastinv.so", *_OBJECTS, "-lm")
        _run(archiver, draft, "rcs", "libfastinv.a", *_OBJECTS)
        for name in FILES:
            (draft / name).replace(folder / name)


def _scratch_in(folder: Path) -> tempfile.TemporaryDirectory[str]:
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "is a file, and not a directory", str(folder))
    for path in (folder / name for name in FILES):
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "is a directory, where a file must go", str(path))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return tempfile.TemporaryDirectory(prefix=".fastinv-", dir=folder)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder)) from None


def _write_inputs(draft: Path, target: tuple[str, str], meter: Meter) -> None:
    declared = declarations()
    prefix = machine_code.PREFIX
    entries = {each.plan.entry.solve: each.plan.entry for each in declared}
    symbols = {solve: f"{prefix}solve_{number}" for number, solve in enumerate(entries)}
    meter.start(len(entries) + len(machine_code.HELPERS), "kernels")
    kernels = {}
    for solve, entry in entries.items():
        kernels[symbols[solve]] = compiled_entry(entry)
        meter.advance(1)
    for function, samples in machine_code.HELPERS.items():
        kernels[prefix + function.__name__] = compiled(function, *samples)
        meter.advance(1)
    meter.start(0, "")
    prototypes = [machine_code.prototype(name, kernel) for name, kernel in kernels.items()]
    (draft / "kernels.o").write_bytes(machine_code.object_file(kernels, *target))
    (draft / "fastinv.h").write_text(header(declared, target[0]), encoding="utf-8")
    (draft / "fastinv.c").write_text(source(declared, symbols, prototypes), encoding="utf-8")


def _program(what: str, variable: str, usual: tuple[str, ...]) -> list[str]:
    """The command that the variable gives, or else the first usual one that is installed."""
    if chosen := shlex.split(os.environ.get(variable, "")):
        commands = [chosen]
        problem = f"the variable {variable} names {chosen[0]!r}, which was not found"
    else:
        commands = [[name] for name in usual]
        problem = f"none of {', '.join(usual)} is on the path. Install one, or set {variable}"
    for name, *flags in commands:
        if path := shutil.which(name):
            return [os.path.abspath(path), *flags]
    raise FileNotFoundError(f"the C library needs {what}, and {problem}")


def _run(program: list[str], folder: Path, *arguments: str) -> None:
    command = [*program, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        failure = f"`{shlex.join(command)}` failed with status {done.returncode}"
        raise OSError(f"{failure}\n{done.stderr}".strip())
