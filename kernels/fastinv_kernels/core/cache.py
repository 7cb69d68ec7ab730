"""Keeps compiled kernels on disk, keyed to the source of all of them.

Numba's own cache is keyed to a function's file, so after an upgrade it would go on running the old
version of a callee. Here a file that is missing, damaged or cannot be written only means compiling.
"""

import hashlib
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import llvmlite
import numba

_PREFIX = "fastinv-"
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_BESIDE_PACKAGE = Path(__file__).parents[1] / "__pycache__"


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
    """Where to look, in Numba's order of preference, as far as the first that can be written."""
    from numba.misc.appdirs import user_cache_dir

    places = (numba.config.CACHE_DIR, _BESIDE_PACKAGE, user_cache_dir("numba", appauthor=False))
    found = []
    for place in filter(None, places if _SOURCE_KEY else ()):
        found.append(Path(place, str(_SOURCE_KEY)))
        with suppress(OSError):
            found[-1].mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=found[-1]).close()
            break
    return found


def recall(name: str) -> bytes | None:
    """What was kept under this name, if it is whole."""
    for folder in folders():
        with suppress(OSError):
            data = (folder / name).read_bytes()
            checksum, payload = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                return payload
    return None


def keep(name: str, payload: bytes) -> None:
    for folder in folders()[-1:]:
        with suppress(OSError):
            _write_whole(folder / name, hashlib.sha256(payload).digest() + payload)
            _drop_other_releases()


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
        with suppress(Exception):
            from numba.core.compiler import CompileResult
            from numba.core.runtime import rtsys

            # Not `context.refresh`, which spends a third of a second on loading the compiler.
            rtsys.initialize(context)
            if payload := recall(self._file_name(signature, context.codegen())):
                is_optimised, parts = pickle.loads(payload)
                compiled = CompileResult._rebuild(context, *parts)
                compiled.library.is_optimised = is_optimised
                return compiled
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            library = compiled.library
            is_optimised = getattr(library, "is_optimised", False)  # see `linking`
            if not library.has_dynamic_globals:  # which die with this process
                payload = dumps((is_optimised, compiled._reduce()))
                keep(self._file_name(signature, compiled.codegen), payload)

    def flush(self) -> None:
        """Nothing is ever stale."""


def _write_whole(path: Path, data: bytes) -> None:
    draft = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
    try:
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
