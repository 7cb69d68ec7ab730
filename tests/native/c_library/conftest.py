import os
import platform
import shlex
import shutil
import subprocess
import sys
from functools import cache

import pytest

from fastinv import kernels
from fastinv.cli import main

CC = shlex.split(os.environ.get("CC", "cc"))
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
OLDEST = "x86-64" if platform.machine() == "x86_64" else "generic"


@pytest.fixture(autouse=True)
def needs_a_compiler():
    if sys.platform != "linux" or not shutil.which(CC[0]):
        pytest.skip("needs Linux and a C compiler")


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """`library("native")` or `library("oldest")` is the directory of an export."""

    @cache
    def export(target):
        folder = tmp_path_factory.mktemp(target) / "new folder"
        if target == "native":
            kernels.export_c(folder)
        else:
            assert main(["export-c", str(folder), "--cpu", OLDEST]) == 0
        return folder

    return export


@pytest.fixture
def run_c(library, tmp_path):
    """Builds a program against the library, runs it with an empty environment, and gives stdout."""

    def run(code, *flags, target="native", static=True, compiler=(*CC, "-std=c99")):
        folder, source, program = library(target), tmp_path / "program.c", tmp_path / "program"
        source.write_text(code)
        shared = [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lfastinv"]
        linked = [folder / "libfastinv.a"] if static else shared
        command = [*compiler, *STRICT, f"-I{folder}", source, *linked, "-lm", *flags, "-o", program]
        subprocess.run(command, check=True)
        done = subprocess.run([program], capture_output=True, text=True, env={}, timeout=120)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run
