"""A sweep on disk: a manifest, and a Parquet file for each finished piece of a part.

polars refuses a directory with any other kind of file in it. So the manifest is a Parquet file too,
with the table's columns and no rows, and with the sweep's description in its metadata.

Runs share a directory without locks. A file is named after where it starts, appears whole, and is
never replaced. So whoever stores a piece first decides where the next one starts.
"""

import io
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from fastinv.files.folders import visible_files
from fastinv.files.write import discard, new_file
from fastinv.sweeping.fingerprints import are_comparable
from fastinv.sweeping.grid import Parts
from fastinv.sweeping.pieces import Answer, Piece, stamp_of

FORMAT_VERSION = 2
MANIFEST = "_manifest.parquet"
PORTABLE_AXES = "portable_axes"  # in a manifest: geometric axes are the same on any processor
_METADATA_KEY = "fastinv.sweep"
_QUESTION = ("function", "vectorized", "model", "verb")  # in a manifest
_DRAFT = re.compile(r"\.(.+\.parquet)\.[0-9a-f]+\.tmp")  # from `new_file`
_PIECE = re.compile(r"part-(\d+)(?:_(\d+))?\.parquet")


class Directory:
    """A new directory, or one that holds some of the sweep that is `described`."""

    def __init__(self, path: Path, described: Mapping[str, Any]) -> None:
        self.path = path
        self.described = described
        self.manifest: dict[str, Any] | None = None  # there is none until a piece is stored
        self._schema = pl.Schema()
        self._waiting: list[tuple[Piece, Answer]] = []  # for the columns of results to be known
        stored = read_manifest(path)
        if stored is None:
            self._check_is_empty()
        elif self._differences(stored) or stored["format_version"] < FORMAT_VERSION:
            self._clear_unless_it_has_rows()
        self._adopt_manifest()

    def missing(self, parts: Parts, numbers: range, is_quick: bool) -> Iterator[Piece]:
        """What is lacking of these parts now. Quick parts are never cut into pieces."""
        stored = self._files(numbers)

        def gaps() -> Iterator[Piece]:
            for number in numbers:
                if is_quick and number in stored:
                    continue
                done = 0
                for start, file in sorted(stored.get(number, {}).items()):
                    if done < start:
                        yield Piece(number, done, start)
                    done = stamp_of(file).stop
                if done < (points := int(parts.points(number))):
                    yield Piece(number, done, points)

        return gaps()

    def store(self, parts: Parts, piece: Piece, answer: Answer) -> bool:
        """Store a piece, or hold it back. Return False if another run was quicker."""
        self._waiting.append((piece, answer))
        if answer.has_results or (self.path / MANIFEST).exists():
            return self.store_waiting(parts)
        return True

    @property
    def waiting(self) -> int:
        """The points that are held back, as the function has raised an error at all so far."""
        return sum(piece.points for piece, _ in self._waiting)

    def store_waiting(self, parts: Parts) -> bool:
        """Store the pieces in their order, with the columns of the last if none are stored yet."""
        pieces, self._waiting = self._waiting, []
        if self.manifest is None:
            _, last = pieces[-1]
            self._write_manifest(parts, last.schema)
        return all(self._store(parts, *each) for each in pieces)

    def _store(self, parts: Parts, piece: Piece, answer: Answer) -> bool:
        self._adopt_manifest()  # or notice that another sweep has taken the directory
        if self.manifest is None or self.manifest["steps"] != parts.steps:
            return False
        digits = max(len(str(len(parts) - 1)), 5)
        name = f"part-{piece.part:0{digits}}" + f"_{piece.start:06}" * (piece.start > 0)
        return new_file(self.path / f"{name}.parquet", answer.conforming(self._schema, piece))

    def rows_of_other_code(self, fingerprint: str) -> int:
        """Count the rows that are known to come from a function with another fingerprint."""
        count = 0
        for pieces in self._files().values():
            for start, file in pieces.items():
                stop, stored = stamp_of(file)
                if are_comparable(stored) and stored != fingerprint:
                    count += stop - start
        return count

    def tidy(self) -> None:
        """Remove drafts that a kill left behind. One whose file is still to come may be in use."""
        for draft in filter(None, map(_DRAFT.fullmatch, os.listdir(self.path))):
            if (self.path / draft[1]).exists():
                discard(self.path / draft[0])

    def unsolved(self, numbers: range) -> dict[int, int]:
        """How many rows of these parts have each status but 0."""
        files = self.files(numbers)
        if not (files and self._schema.get("status", pl.Null()).is_integer()):
            return {}
        refused = pl.scan_parquet(files, glob=False).filter(pl.col("status") != 0)
        return dict(refused.group_by("status").len().collect(engine="streaming").rows())

    def files(self, numbers: Collection[int] | None = None) -> list[Path]:
        """Those of these parts, or of all."""
        return [file for pieces in self._files(numbers).values() for file in pieces.values()]

    def _files(self, numbers: Collection[int] | None = None) -> dict[int, dict[int, Path]]:
        """By part, and by where they start in it."""
        found: dict[int, dict[int, Path]] = {}
        for name in filter(None, map(_PIECE.fullmatch, os.listdir(self.path))):
            if numbers is None or int(name[1]) in numbers:
                found.setdefault(int(name[1]), {})[int(name[2] or 0)] = self.path / name[0]
        return found

    def _check_is_empty(self) -> None:
        has_files = self.path.exists() and visible_files(self.path)
        is_begun = (self.path / MANIFEST).exists()  # by another shard, a moment ago
        if has_files and not is_begun:
            raise ValueError(f"{self.path} holds other files; a sweep needs its own directory")

    def _clear_unless_it_has_rows(self) -> None:
        files = self.files()
        if all(pl.scan_parquet(file, glob=False).head(1).collect().is_empty() for file in files):
            for file in (*files, self.path / MANIFEST):
                file.unlink(missing_ok=True)

    def _differences(self, stored: Mapping[str, Any]) -> list[str]:
        theirs, ours = (
            {key: each.get(key) for key in _QUESTION} | each["grid"]
            for each in (stored, self.described)
        )
        return [name for name in theirs | ours if theirs.get(name) != ours.get(name)]

    def _adopt_manifest(self) -> None:
        stored = read_manifest(self.path)
        if stored is not None and (other := self._differences(stored)):
            raise ValueError(
                f"{self.path} holds another sweep, which differs in {', '.join(other)}; "
                "give another directory"
            )
        if stored is not None and stored != self.manifest:
            self._schema = pl.read_parquet((self.path / MANIFEST).read_bytes()).schema
        self.manifest = stored

    def _write_manifest(self, parts: Parts, schema: pl.Schema) -> None:
        manifest = {"format_version": FORMAT_VERSION, **self.described, "steps": parts.steps}
        if parts.grid.geometric_axes:
            manifest[PORTABLE_AXES] = True
        buffer = io.BytesIO()
        empty = pl.DataFrame(schema=schema)
        empty.write_parquet(buffer, metadata={_METADATA_KEY: json.dumps(manifest)})
        new_file(self.path / MANIFEST, buffer.getvalue())


def read_manifest(path: Path) -> dict[str, Any] | None:
    try:
        data = (path / MANIFEST).read_bytes()
    except FileNotFoundError:
        return None
    try:
        manifest = json.loads(pl.read_parquet_metadata(io.BytesIO(data))[_METADATA_KEY])
        version = manifest["format_version"]
    except (pl.exceptions.PolarsError, KeyError, ValueError):
        raise ValueError(f"{path / MANIFEST} is not a sweep's manifest") from None
    if version > FORMAT_VERSION:
        raise ValueError(f"{path} has format version {version}, which needs a newer fastinv")
    return manifest
