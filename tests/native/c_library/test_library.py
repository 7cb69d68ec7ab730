"""The exported files, as a C or C++ programmer meets them."""

import platform
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from fastinv import kernels
from fastinv.cli import main
from tests.models.lost_sales.cases import ONE_TWO_THREE, model

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
FILES = ["fastinv.h", "libfastinv.a", "libfastinv.so"]


def output_of(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"needs {command[0]}")
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_bad_input_short_buffers_no_memory_and_threads(run_c):
    flags = ["-pthread", "-Wl,--wrap=malloc,--wrap=aligned_alloc"]
    assert run_c((HERE / "guards.c").read_text(), *flags) == "done\n"


@pytest.mark.parametrize("compiler", [("cc", "-std=c99"), ("c++", "-std=c++11")], ids=["C", "C++"])
@pytest.mark.parametrize("static", [True, False], ids=["static", "shared"])
def test_the_example(run_c, compiler, static):
    output_of(compiler[0], "--version")
    code = (HERE.parents[2] / "examples" / "with_library.c").read_text()
    best = model(ONE_TWO_THREE, rate=[0.5, 5, 50], lead_time=7, lost_sale_cost=20).optimize()
    rows = zip([0.5, 5, 50], best.level, best.cost, strict=True)
    expected = "".join(f"rate {row[0]}: level {row[1]} costs {row[2]:.2f}\n" for row in rows)
    assert run_c(code, compiler=compiler, static=static) == expected


@pytest.mark.parametrize("target", ["native", "oldest"])
def test_it_needs_libc_and_libm_and_exports_what_the_header_declares(library, target):
    folder = library(target)
    assert sorted(path.name for path in folder.iterdir()) == FILES
    needed = re.findall(r"NEEDED.*\[(\w+)", output_of("readelf", "-d", folder / "libfastinv.so"))
    assert sorted(needed) == ["libc", "libm"]
    defined = output_of("nm", "-D", "--defined-only", folder / "libfastinv.so").split()[2::3]
    declared = re.findall(r"^\w[\w *]*?(fastinv_\w+)\(", (folder / "fastinv.h").read_text(), re.M)
    assert sorted(defined) == sorted(declared)
    verbs = [
        name for name in kernels.__all__ if re.search("_(optimize|evaluate)(_in|_many)?$", name)
    ]
    assert {f"fastinv_{name}" for name in verbs} < set(declared)


def test_the_static_library_has_no_state_and_no_name_that_could_clash(library):
    listing = output_of("nm", "--defined-only", library("native") / "libfastinv.a")
    symbols = re.findall(r"^\w+ (\w) (\S+)$", listing, re.MULTILINE)
    assert {name[:8] for kind, name in symbols if kind.isupper()} == {"fastinv_"}
    assert [name for kind, name in symbols if kind in "bBC"] == []


def test_the_header_describes_every_parameter_and_the_processor(library):
    text = (library("oldest") / "fastinv.h").read_text(encoding="utf-8")
    assert re.search('processor "(x86-64|generic)"', text)
    described = re.findall(r"((?:^ \* .*\n)+) \*/\nint fastinv_\w+\(([^)]+)\)", text, re.MULTILINE)
    assert len(described) >= 16
    for comment, parameters in described:
        for name in re.findall(r"(\w+),", parameters):
            assert re.search(rf"^ \* {name}  +\S", comment, re.MULTILINE), name


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 instructions")
def test_cpu_chooses_the_instructions(library):
    def has_avx(target):
        code = output_of("objdump", "-d", "--no-show-raw-insn", library(target) / "libfastinv.so")
        return bool(re.search(r":\tv\w+ ", code))

    assert not has_avx("oldest")
    assert has_avx("native") == (" avx " in Path("/proc/cpuinfo").read_text())


@pytest.mark.parametrize(
    ("variables", "arguments", "message"),
    [
        ({"CC": "no-such-cc -O1"}, ["out"], "a C compiler, and the variable CC names 'no-such-cc'"),
        (
            {"CC": "", "PATH": ""},
            ["out"],
            "a C compiler, and none of cc, gcc, clang is on the path",
        ),
        ({"AR": "no-such-ar"}, ["out"], "an archiver"),
        ({}, ["out", "--cpu", "pentium9"], "--cpu must be native, or LLVM's name.*'pentium9'"),
        ({}, ["out", "--cpu", "i686"], "--cpu must be"),
        ({}, ["out", "--cpu", ""], "--cpu must be"),
        ({}, ["notes"], "notes: is a file"),
        ({}, ["notes/out"], "notes/out: Not a directory"),
        ({}, [], "required: DIR"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, monkeypatch, capsys, variables, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("notes").write_text("mine")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert main(["export-c", *arguments]) == 2
    assert re.search(message, capsys.readouterr().err)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"notes": "mine"}


def test_a_failed_build_leaves_the_earlier_files(tmp_path, monkeypatch):
    for name in FILES:
        (tmp_path / name).write_text("earlier")
    monkeypatch.setenv("CC", "cc --no-such-flag")
    with pytest.raises(OSError, match=r"failed with status 1\n.*no-such-flag"):
        kernels.export_c(tmp_path)
    kept = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert kept == dict.fromkeys(FILES, "earlier")


TRAPPING = """
#define _GNU_SOURCE
#include <fenv.h>
#include <stdio.h>
#include "fastinv.h"

int main(void) {
    double zeros[] = {0, 0, 0}, out[64], rates[] = {0, 5}, ones[] = {1, 1};
    fastinv_sizes sizes[] = {fastinv_logarithmic(0.9), fastinv_logarithmic(0)};
    fastinv_lost_sales_result lost[2];
    fastinv_mixed_demand_result mixed;
    fastinv_shelf_result shelf;
    fastinv_order_result order;
    int traps = FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW;
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(traps);
    int status = fastinv_lost_sales_optimize_many(2, rates, sizes, ones, ones, ones, 1, lost);
    status |= fastinv_lost_sales_optimize(5, sizes[0], 7, 1, 20, 0, lost);
    status |= fastinv_mixed_demand_optimize(0, 1, 100, 20, 1, 5, &mixed);
    status |= fastinv_shelf_optimize(0, sizes[0], 1, 1, 7, &shelf);
    status |= fastinv_order_quantity(3, zeros, 1, 1, zeros, zeros, 3, 0.2, 1, 0, 1, 0, &order);
    status |= fastinv_compound_poisson_pmf(0, sizes[1], 9, out);
    status |= fastinv_stirling2_table(5, 1, out);
    status |= fastinv_polylog_neg(3, 0, 0, out) | fastinv_jonquiere_terms(2, 9, out);
    printf("%d %d %d", status, (int)lost->level, fetestexcept(traps));
    return 0;
}
"""


def test_a_caller_that_traps_floating_point_exceptions(run_c):
    assert run_c(TRAPPING) == "0 183 0"


def declarations_in(header):
    text = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.DOTALL)
    found = re.findall(r"^(?:typedef|enum).*?}[^;]*;|^\w[^;{]*\);|^#define.*?$", text, re.M | re.S)
    return {" ".join(each.split()) for each in found if "FASTINV_VERSION" not in each}


@pytest.mark.parametrize("release", ["0.2", "0.3"])
def test_the_released_header_still_describes_the_library(library, release):
    released = declarations_in(HERE.parents[1] / "release" / f"fastinv-{release}.h")
    assert len(released) > 80
    assert released <= declarations_in(library("native") / "fastinv.h")
