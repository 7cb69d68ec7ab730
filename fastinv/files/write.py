"""Results to a file, a pipe or a terminal."""

import csv
import errno
import io
import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

import numpy as np

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

# Each column is a NumPy array, a list or a polars Series.
Columns: TypeAlias = Mapping[str, Any]

TABLE_SUFFIXES = (".csv", ".parquet", ".json")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_output(
    output: str | None, source: str | None = None, suffixes: Sequence[str] = TABLE_SUFFIXES
) -> Path | None:
    """The file to write, or None for standard output. Call it before the work, to fail early."""
    if output is None or output == "-":
        return None
    path = Path(output)
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "is a folder; give a file name", output)
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"the output's name must end in {', '.join(suffixes)}; got {output!r}")
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist", output)
    if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "may not be written", output)
    if source is not None and _is_source(path, source):
        raise ValueError(f"{output} is the input, which is never overwritten; give another name")
    return path


def _is_source(path: Path, source: str) -> bool:
    with suppress(OSError, AttributeError):  # no such file, or no real standard input
        found = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
        return os.path.samestat(found, path.stat())
    return False


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A hidden file to write, which becomes `path` if the block ends well, and else is removed.

    Its name ends in `.tmp`, so that nothing that looks for finished files finds it.
    """
    target = Path(os.path.realpath(path))  # write through a link
    draft = _draft_of(target)
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _not_written(path, error) from None
    finally:
        discard(draft)


def new_file(path: Path, data: bytes) -> bool:
    """Make a file appear whole or not at all. One that is there already stays: that is False."""
    try:
        try:
            _link_unnamed(path, data)
        except FileExistsError:
            raise
        except (AttributeError, OSError):  # not on this system; or a full disk, which fails again
            _link_draft(path, data)
    except OSError as error:
        if path.exists():
            return False
        raise _not_written(path, error) from None
    return True


def _link_unnamed(path: Path, data: bytes) -> None:
    """The file has no name until it is whole, so not even SIGKILL leaves a draft behind."""
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        with open(os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb") as file:
            _write_through(file, data)
            os.link(f"/proc/self/fd/{file.fileno()}", path.name, dst_dir_fd=folder)
    finally:
        os.close(folder)


def _link_draft(path: Path, data: bytes) -> None:
    draft = _draft_of(path)
    try:
        with draft.open("wb") as file:
            _write_through(file, data)
        try:
            os.link(draft, path)
        except OSError:
            if path.exists():
                raise
            draft.replace(path)  # this file system has no links
    finally:
        discard(draft)


def discard(draft: Path) -> None:
    """Remove a draft if that can be done. Windows refuses while any program has it open."""
    with suppress(OSError):
        draft.unlink()


def _write_through(file: BinaryIO, data: bytes) -> None:
    file.write(data)
    file.flush()
    os.fsync(file.fileno())


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name[:60]}.{os.urandom(4).hex()}.tmp")


def _not_written(path: Path, error: OSError) -> OSError:
    return OSError(error.errno, f"not written: {error.strerror or error}", str(path))


def keeps_types(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() != ".csv"


def write_table(columns: Columns, path: Path | None, essential: Sequence[str] = ()) -> None:
    """Write to `path`, or to standard output. A narrow terminal shows only what is `essential`."""
    if path is not None:
        data = _encode(columns, path.suffix.lower())
        with whole_file(path) as draft:
            draft.write_bytes(data)
    else:
        _to_standard_output(columns, essential)


@contextmanager
def writing_to_a_pipe() -> Iterator[None]:
    """Windows reports a closed pipe as an invalid argument."""
    try:
        yield
    except OSError as error:
        raise BrokenPipeError if error.errno == errno.EINVAL else error from None


@writing_to_a_pipe()
def _to_standard_output(columns: Columns, essential: Sequence[str]) -> None:
    if sys.stdout.isatty():
        from fastinv.files.terminal import show

        show(columns, essential)
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        rest = memoryview(_encode(columns, ".csv"))
        while rest:  # an unbuffered stream may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.flush()
    else:
        sys.stdout.write(_encode(columns, ".csv").decode())


def _encode(columns: Columns, suffix: str) -> bytes:
    if suffix == ".csv" and all(type(c) is np.ndarray and len(c) == 1 for c in columns.values()):
        return _one_row(columns)
    import polars as pl

    frame = pl.DataFrame({name: _as_series(column) for name, column in columns.items()})
    buffer = io.BytesIO()
    if suffix == ".parquet":
        frame.write_parquet(buffer)
        return buffer.getvalue()
    frame = frame.with_columns(map(_as_plain, frame.get_columns()))
    if suffix == ".json":
        frame.write_ndjson(buffer)
        return b"[\n" + buffer.getvalue().rstrip().replace(b"\n", b",\n") + b"\n]\n"
    from fastinv.files.formulas import escape

    escape(pl.DataFrame([frame.columns], orient="row")).write_csv(buffer, include_header=False)
    escape(frame).write_csv(buffer, include_header=False)
    return buffer.getvalue()


def _as_series(column: Any) -> "pl.Series":
    import polars as pl

    if isinstance(column, np.ndarray) and column.dtype == object:
        column = column.tolist()
    return pl.Series(values=column, nan_to_null=True)


def _as_plain(column: "pl.Series") -> "pl.Series":
    """Parquet has types that text formats lack."""
    import polars as pl

    if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration):
        return pl.Series(column.name, [c if c is None else str(c) for c in column.to_list()])
    if column.dtype in (pl.Categorical, pl.Enum):
        return column.cast(pl.String)
    return column


def _one_row(columns: Columns) -> bytes:
    """Checked flags and their results: not worth the time that polars takes to load."""
    cells = [column.item() for column in columns.values()]
    text = io.StringIO()
    row = [str(cell).lower() if isinstance(cell, bool) else cell for cell in cells]
    csv.writer(text, lineterminator="\n").writerows([list(columns), row])
    return text.getvalue().encode()


def write_picture(figure: "Figure", path: Path) -> None:
    with whole_file(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=130)
