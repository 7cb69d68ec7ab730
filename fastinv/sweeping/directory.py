"""A sweep on disk: a manifest, and one Parquet file for each finished part.

polars refuses a directory with any other kind of file in it. So the manifest is a Parquet file too,
with the table's columns and no rows, and with the sweep's description in its metadata.
"""

import io
import json
import os
import re
from pathlib import Path
from typing import Any

import polars as pl

from fastinv.files.write import whole_file
from fastinv.models.base import about
from fastinv.sweeping.grid import Grid, Parts

FORMAT_VERSION = 1
MANIFEST = "_manifest.parquet"
_METADATA_KEY = "fastinv.sweep"
_DRAFT = re.compile(r"\.(part-\d+|_manifest)\.parquet\.[0-9a-f]+\.tmp")  # from `whole_file`
_PART = re.compile(r"part-(\d+)\.parquet")


class Directory:
    """Opens a directory for a grid: a new one, or one that holds part of the same sweep."""

    def __init__(self, path: Path, grid: Grid) -> None:
        self.path = path
        wanted = {
            "model": about(grid.model).command,
            "verb": grid.verb,
            "grid": {name: axis.describe() for name, axis in grid.axes.items()},
        }
        manifest = self._stored(wanted)  # before the slower check of the grid
        table = grid.check()
        if manifest is None:
            manifest = {"format_version": FORMAT_VERSION, **wanted, "steps": grid.usual_steps()}
            buffer = io.BytesIO()
            table.write_parquet(buffer, metadata={_METADATA_KEY: json.dumps(manifest)})
            path.mkdir(parents=True, exist_ok=True)
            _publish(path / MANIFEST, buffer.getvalue())
            manifest = self._stored(wanted) or manifest  # another sweep may have been quicker
        self.parts = Parts(grid, manifest["steps"])
        for name in filter(_DRAFT.fullmatch, os.listdir(path)):
            (path / name).unlink(missing_ok=True)

    def _stored(self, wanted: dict[str, Any]) -> dict[str, Any] | None:
        if not (self.path / MANIFEST).exists():
            names = os.listdir(self.path) if self.path.exists() else []
            if not all(map(_DRAFT.fullmatch, names)):
                raise ValueError(f"{self.path} holds other files; a sweep needs its own directory")
            return None
        try:
            with (self.path / MANIFEST).open("rb") as file:
                manifest = json.loads(pl.read_parquet_metadata(file)[_METADATA_KEY])
            version = manifest["format_version"]
        except (pl.exceptions.PolarsError, KeyError, ValueError):
            raise ValueError(f"{self.path / MANIFEST} is not a sweep's manifest") from None
        if version != FORMAT_VERSION:
            raise ValueError(
                f"{self.path} has format version {version}, which needs a newer fastinv"
            )
        stored, asked = ({"model": each["model"], **each["grid"]} for each in (manifest, wanted))
        if other := [name for name in stored | asked if stored.get(name) != asked.get(name)]:
            raise ValueError(
                f"{self.path} holds another sweep, which differs in {', '.join(other)}; "
                "give another directory"
            )
        return manifest

    def finished(self) -> set[int]:
        return {int(found[1]) for found in map(_PART.fullmatch, os.listdir(self.path)) if found}

    def store(self, number: int, data: bytes) -> None:
        digits = max(len(str(len(self.parts) - 1)), 5)
        _publish(self.path / f"part-{number:0{digits}}.parquet", data)


def _publish(path: Path, data: bytes) -> None:
    """Make a file appear whole or not at all. If it is there already, it stays."""
    try:
        _publish_unnamed(path, data)
    except FileExistsError:
        pass
    except (AttributeError, OSError):  # not Linux, or not this file system; a full disk fails again
        with whole_file(path) as draft:
            draft.write_bytes(data)


def _publish_unnamed(path: Path, data: bytes) -> None:
    """The file has no name until it is whole, so not even SIGKILL leaves a draft behind."""
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        with open(os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            os.link(f"/proc/self/fd/{file.fileno()}", path.name, dst_dir_fd=folder)
    finally:
        os.close(folder)
