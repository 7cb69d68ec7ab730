"""Keeps compiled kernels on disk, keyed to the source of all of them.

Numba's own cache is keyed to a function's file, so after an upgrade it would go on running the old
version of a callee. Here a file that is missing, damaged or cannot be written only means compiling.

A file holds machine code and is unpickled, so whoever wrote it can run anything. One that another
ordinary user owns, or that anyone can write, is therefore passed over.
"""

import hashlib
import os
import pickle
import shutil
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import serialize

from fastinv_kernels.compiler.deferral import load_parts

_PREFIX = "fastinv-"
_MODE = 0o644  # of a file, whatever more the umask allows
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_BESIDE_PACKAGE = Path(__file__).parents[1] / "__pycache__"

on_miss: list[Callable[[], None]] = []  # each is called before a function has to be compiled


def _sources(folder: Traversable) -> Iterator[bytes]:
    for each in sorted(folder.iterdir(), key=lambda each: each.name):
        if each.name.endswith(".py"):
            yield each.read_bytes()
        elif each.name != "__pycache__" and each.is_dir():
            yield from _sources(each)


def _source_key() -> str | None:
    """None in a frozen program, which has no source to tell its releases apart by."""
    source = b"".join(_sources(resources.files("fastinv_kernels")))
    return _PREFIX + hashlib.sha256(source).hexdigest()[:16] if source else None


_SOURCE_KEY = _source_key()  # at import: the files may be replaced while this process runs


@cache
def folders() -> list[Path]:
    """Where to look, in Numba's order of preference, as far as the first that can keep files."""
    from numba.misc.appdirs import user_cache_dir

    places = (numba.config.CACHE_DIR, _BESIDE_PACKAGE, user_cache_dir("numba", appauthor=False))
    found = []
    for place in filter(None, places if _SOURCE_KEY else ()):
        found.append(Path(place, str(_SOURCE_KEY)))
        if can_keep(found[-1]):
            break
    return found


def keeping_folder() -> Path | None:
    """Where what is compiled goes, or None if no folder can keep it."""
    return next(filter(can_keep, folders()[-1:]), None)


def can_keep(folder: Path) -> bool:
    """Whether a file can be written there, and is then trusted. Some mounts show every mode as 777.

    It tries once. On Windows `tempfile` takes a refusal for a name in use, and tries on and on.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = _draft_of(folder / "probe")
        probe.touch(_MODE, exist_ok=False)
        written = probe.stat()
        probe.unlink()
    except OSError:
        return False
    return _is_trusted(written)


def recall(name: str) -> bytes | None:
    """What was kept under this name, if it is whole and can be trusted."""
    for folder in folders():
        with suppress(OSError), (folder / name).open("rb") as file:
            if not _is_trusted(os.fstat(file.fileno())):
                continue
            checksum, payload = file.read(_CHECKSUM_BYTES), file.read()
            if _checksum(name, payload) == checksum:
                return payload
    return None


def keep(name: str, payload: bytes) -> None:
    for folder in folders()[-1:]:
        with suppress(OSError):
            _write_whole(folder / name, _checksum(name, payload) + payload)
            _drop_other_releases()


def _is_trusted(file: os.stat_result) -> bool:
    if not hasattr(os, "geteuid"):  # on Windows, a file's mode and owner say nothing
        return True
    return file.st_uid in (0, os.geteuid()) and not file.st_mode & stat.S_IWOTH


def _checksum(name: str, payload: bytes) -> bytes:
    """With the name, since whoever can write in a folder can rename the files of others."""
    return hashlib.sha256(name.encode() + payload).digest()


@dataclass
class _Stamp:
    """Goes with a kernel's code into the cache of any function of the user's that calls it."""

    parts: Sequence[str] = ()  # the stubs of those that must be loaded with it

    def __reduce__(self) -> tuple[Any, ...]:
        return checked_stamp, (_SOURCE_KEY,), self.parts

    def __setstate__(self, parts: Sequence[str]) -> None:
        self.parts = parts
        load_parts(parts)


def checked_stamp(source_key: str | None) -> _Stamp:
    """Numba compiles a function again if loading it raises `OSError`. Caches name this function."""
    if source_key != _SOURCE_KEY:
        raise OSError("compiled with another release of fastinv")
    return _Stamp()


class Cache:
    """Stands in for the cache of one Numba dispatcher."""

    cache_path = None

    def __init__(self, name: str) -> None:
        self.name = name

    def _file_name(self, signature: Any, codegen: Any) -> str:
        versions = (sys.version, numba.__version__, llvmlite.__version__)
        key = repr((self.name, str(signature), codegen.magic_tuple(), versions))
        return f"{self.name.rpartition('.')[2]}-{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        # Not `context.refresh`, which spends a third of a second on loading the compiler.
        rtsys.initialize(context)
        payload = recall(self._file_name(signature, context.codegen()))
        if payload is None:
            for listener in on_miss:
                listener()
            return None
        is_optimised, parts = pickle.loads(payload)
        compiled = CompileResult._rebuild(context, *parts)
        compiled.library.is_optimised = is_optimised
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        library = compiled.library
        compiled.environment.consts.append(_Stamp(getattr(library, "parts", ())))
        is_optimised = getattr(library, "is_optimised", False)  # see `linking`
        if not library.has_dynamic_globals:  # which die with this process
            payload = serialize.dumps((is_optimised, compiled._reduce()))
            keep(self._file_name(signature, compiled.codegen), payload)

    def flush(self) -> None:
        """Nothing is ever stale."""


def _draft_of(path: Path) -> Path:
    return path.with_suffix(f".{os.urandom(8).hex()}.tmp")


def _write_whole(path: Path, data: bytes) -> None:
    draft = _draft_of(path)
    try:
        draft.touch(_MODE, exist_ok=False)
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _drop_other_releases() -> None:
    """Only beside the package: the other places may serve several installations."""
    for folder in _BESIDE_PACKAGE.glob(f"{_PREFIX}*"):
        if folder.name != _SOURCE_KEY:
            shutil.rmtree(folder, ignore_errors=True)
