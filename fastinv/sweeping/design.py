"""The table whose rows a sweep crosses with its axes. Parquet is read a stretch at a time."""

import hashlib
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import polars as pl

from fastinv.files.folders import visible_files
from fastinv.files.numbers import read_numbers
from fastinv.files.options import ReadOptions, Source
from fastinv.files.read import knowing, read_table

_STRETCH = 1 << 18  # rows


class Design:
    """`numbers` are the columns that must hold numbers. Text that `may_be_number` is converted."""

    def __init__(
        self,
        source: Source,
        numbers: Collection[str],
        may_be_number: Callable[[str], bool] = lambda name: False,
    ) -> None:
        self._files = _parquet_files(source)
        self._as_opened = self._stamps()
        self._window = (0, pl.DataFrame())
        if self._files:
            self._rows = pl.scan_parquet(self._files, glob=False)
        elif isinstance(source, pl.LazyFrame):
            self._rows = source
        else:
            self._rows = _read_whole(source, numbers, may_be_number).lazy()
        self._length = self._collect(self._rows.select(pl.len())).item()
        if not self._length:
            raise ValueError("the points have no rows")
        self.schema = self._rows.collect_schema()
        for name, kind in self.schema.items():
            if name in numbers and not (kind.is_numeric() or kind == pl.Null):
                raise ValueError(f"the points' column {name} must hold numbers, and not {kind}")

    def __len__(self) -> int:
        return self._length

    def rows(self, start: int, stop: int) -> pl.DataFrame:
        """Parquet is decoded in long stretches, so the latest is kept."""
        first, window = self._window
        if not first <= start <= stop <= first + len(window):
            first = start
            window = self._collect(self._rows.slice(start, max(stop - start, _STRETCH)))
            self._window = (first, window)
        return window[start - first : stop - first]

    def sample(self, count: int) -> pl.DataFrame:
        """At most so many rows, evenly spread."""
        if count == 1:
            return self.rows(0, 1)
        return self._collect(self._rows.gather_every(-(-len(self) // count)))

    def describe(self) -> dict[str, Any]:
        """As JSON. The digest is of the values, whichever file or frame they come in."""
        digests = {name: hashlib.sha256(name.encode()) for name in sorted(self.schema)}
        for start in range(0, len(self), _STRETCH):
            for column in self.rows(start, min(start + _STRETCH, len(self))):
                digests[column.name].update(_as_bytes(column))
        whole = hashlib.sha256(b"".join(each.digest() for each in digests.values()))
        return {"rows": len(self), "columns": list(digests), "sha256": whole.hexdigest()}

    def _stamps(self) -> list[tuple[int, int]]:
        return [(each.st_size, each.st_mtime_ns) for each in map(os.stat, self._files)]

    def _collect(self, query: pl.LazyFrame) -> pl.DataFrame:
        try:
            found = query.collect(engine="streaming")
        except pl.exceptions.PolarsError as error:
            raise ValueError(f"the points cannot be read: {str(error).splitlines()[0]}") from None
        if self._stamps() != self._as_opened:
            raise ValueError("the file of the points has changed while the sweep was reading it")
        return found


def _parquet_files(source: Source) -> list[Path]:
    """A Parquet file, or those in a directory. None for any other source."""
    if not isinstance(source, str | os.PathLike):
        return []
    path = Path(source)
    if path.is_dir():
        files = [file for file in visible_files(path) if file.suffix == ".parquet"]
        if not files:
            raise ValueError(f"the points' directory {path} holds no Parquet file")
        return files
    if path.is_file():
        with path.open("rb") as file:
            return [path] if file.read(4) == b"PAR1" else []
    return []


def _read_whole(
    source: Source, numbers: Collection[str], may_be_number: Callable[[str], bool]
) -> pl.DataFrame:
    table = read_table(source, knowing(numbers), ReadOptions(), "the points")
    texts = [name for name, kind in table.frame.schema.items() if kind == pl.String]
    wanted = [name for name in texts if name in numbers]
    for name in filter(may_be_number, texts):
        if table.text(name).drop_nulls().str.contains(r"^[-+.,]*\d").all():
            wanted.append(name)
    found = read_numbers(table, wanted)
    table.settle(can_skip=False)
    return table.frame.with_columns(
        pl.Series(name, values, nan_to_null=True) for name, values in found.items()
    )


def _as_bytes(column: pl.Series) -> Any:
    if not column.dtype.is_numeric():
        return column.to_frame().write_ndjson().encode()
    return column.cast(pl.Float64).fill_null(float("nan")).to_numpy().astype("<f8", copy=False)
