"""The cache of compiled kernels, and Numba's settings and internals."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from fastinv_kernels.compiler import cache
from tests.platforms import needs_posix

ROOT = Path(__file__).parents[3]
# The kernel is in one file, and its callee `log_poisson` in another. Both are quick to compile.
PROGRAM = """
from numba.core import event
from fastinv_kernels.special.polylog import jonquiere_terms
with event.install_recorder("numba:compile") as compiler:
    print(round(jonquiere_terms(50.0, 51).values[50], 4), bool(compiler.buffer))
"""
RIGHT = "0.0563"  # Poisson(50; 50), as no second customer fits


def python(code, folder, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(folder), "XDG_CACHE_HOME": os.devnull, **variables}
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def install(source, site):
    """As pip upgrades: the new wheel's files go over the old, and any others stay."""
    wheel = next(
        WheelBuilder(str(source)).build(directory=str(source / "dist"), versions=["standard"])
    )
    with zipfile.ZipFile(wheel) as files:
        files.extractall(site)


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """A release's source, and an installation of it whose cache is filled."""
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name in ("fastinv", "kernels"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    install(source, site)
    assert python(PROGRAM, site) == [RIGHT, "True"]
    return source, site


@pytest.fixture
def site(release, tmp_path):
    return shutil.copytree(release[1], tmp_path / "site")


@pytest.mark.slow
def test_an_upgrade_that_changes_only_a_callee(release, site, tmp_path):
    assert python(PROGRAM, site) == [RIGHT, "False"]
    source = shutil.copytree(release[0], tmp_path / "source")
    callee = source / "kernels" / "fastinv_kernels" / "special" / "poisson.py"
    callee.write_text(callee.read_text().replace("-j * fall", "math.log(2.0) - j * fall"))
    install(source, site)
    assert python(PROGRAM, site) == ["0.1127", "True"]
    assert len(list(site.glob("fastinv_kernels/__pycache__/fastinv-*"))) == 1


@pytest.mark.slow
def test_a_users_cached_function_follows_an_upgrade(site):
    """The second is compiled when the first already comes from the cache."""
    (site / "mine.py").write_text("""
from numba import njit
from fastinv_kernels.special.polylog import jonquiere_terms
first = njit(cache=True)(lambda: jonquiere_terms(50.0, 51).values[50])
@njit(cache=True)
def second():
    return first()
""")
    call = "import mine; f = mine.{}; print(round(f(), 4), len(f.stats.cache_hits))".format
    assert python(call("first"), site) == [RIGHT, "0"]
    assert python(call("second"), site) == [RIGHT, "0"]
    assert python(call("second"), site) == [RIGHT, "1"]
    callee = site / "fastinv_kernels" / "special" / "poisson.py"
    callee.write_text(callee.read_text().replace("-j * fall", "math.log(2.0) - j * fall"))
    assert python(call("second"), site) == ["0.1127", "0"]
    assert python(call("second"), site) == ["0.1127", "1"]


@pytest.mark.parametrize("module", ["public.lost_sales", "core.intrinsics", "ordering.period"])
def test_what_an_earlier_releases_cache_imports_is_a_miss_to_numba(module):
    with pytest.raises(OSError, match="compiled with release"):
        import_module(f"fastinv_kernels.{module}")


@needs_posix("a limit on the size of files")
@pytest.mark.slow
def test_damaged_files_and_failed_writes_mean_compiling_again(site):
    for number, path in enumerate(sorted(site.rglob("*.nbc"), key=os.path.getsize)):
        data = path.read_bytes()
        path.write_bytes([data[:-99] + bytes(99), b"", data[:1000]][number % 3])
    full_disk = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (500, 500))"
    assert python(full_disk + PROGRAM, site, PYTHONDONTWRITEBYTECODE="1") == [RIGHT, "True"]
    assert not list(site.rglob("*.tmp"))


@pytest.mark.slow
def test_a_filled_cache_that_is_read_only_is_used(site):
    # Permissions do not stop root, so the process is denied every way to write.
    refuse = """
import os, sys
def audit(event, arguments):
    if event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        raise PermissionError
sys.addaudithook(audit)
"""
    assert python(refuse + PROGRAM, site, PYTHONDONTWRITEBYTECODE="1") == [RIGHT, "False"]


MODEL = """
import fastinv as fi
print(fi.LostSales(rate=5, size=fi.sizes.Logarithmic(0.9), lead_time=7, holding_cost=1,
                   lost_sale_cost=20).optimize().level)
"""


@pytest.mark.slow
def test_with_the_compiler_disabled_for_the_users_own_code(site):
    own = "import numba; print(type(numba.njit(lambda: 0)).__name__)"
    assert python(MODEL + own, site, NUMBA_DISABLE_JIT="1") == ["183", "function"]


@needs_posix("owners and modes")
@pytest.mark.parametrize("fault", ["anyone can write", "another user's", "renamed"])
def test_files_that_others_could_have_changed_are_passed_over(fault, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path])
    umask = os.umask(0)
    cache.keep(name := "kernel", b"code")
    os.umask(umask)
    assert cache.recall(name) == b"code"
    if fault == "anyone can write":
        (tmp_path / name).chmod(0o646)
    elif fault == "renamed":
        (tmp_path / name).rename(tmp_path / (name := "other"))
    elif os.geteuid() == 0:
        os.chown(tmp_path / name, 1234, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert cache.recall(name) is None


@needs_posix("owners and modes")
def test_a_mount_that_shows_every_mode_as_777_is_passed_over(tmp_path, monkeypatch):
    def touch_on_the_mount(path, *arguments, **keywords):
        touch(path, *arguments, **keywords)
        if path.is_relative_to(tmp_path / "mount"):
            path.chmod(0o777)

    touch = Path.touch
    monkeypatch.setattr(Path, "touch", touch_on_the_mount)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "mount"))
    monkeypatch.setattr(cache, "_BESIDE_PACKAGE", tmp_path / "package")
    monkeypatch.setattr(cache, "folders", cache.folders.__wrapped__)
    cache.keep("kernel", b"code")
    assert (cache.recall("kernel"), cache.keeping_folder().parent.name) == (b"code", "package")


def test_a_folder_that_refuses_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        raise PermissionError

    assert (cache.can_keep(tmp_path), list(tmp_path.iterdir())) == (True, [])
    monkeypatch.setattr(os, "open", refuse)
    assert (cache.can_keep(tmp_path), len(tries)) == (False, 1)
