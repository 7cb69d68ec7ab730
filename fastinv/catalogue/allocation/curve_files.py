"""The trade-off as a table and a picture."""

import os
from importlib.util import find_spec
from pathlib import Path

from fastinv.allocation.results import Allocation
from fastinv.core.checks import InputError
from fastinv.core.messages import note
from fastinv.files.write import (
    PICTURE_SUFFIXES,
    TABLE_SUFFIXES,
    check_output,
    write_picture,
    write_table,
)
from fastinv.models.base import without_none


def curve_files(curve: object, source: object = None) -> list[Path]:
    """The files to write: a table has a picture beside it. Call it first, to fail early."""
    if curve is None or curve is False:
        return []
    if not isinstance(curve, str | os.PathLike) or curve == "-":
        raise InputError("curve", "must name a file, such as curve.csv", curve)
    read = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    paths = [Path(curve)]
    check_output(str(paths[0]), read, TABLE_SUFFIXES + PICTURE_SUFFIXES)
    is_table = paths[0].suffix.lower() in TABLE_SUFFIXES
    if find_spec("matplotlib") is None:
        if not is_table:
            raise ImportError("plots need the plot extra: pip install matplotlib")
        note("the curve is not drawn, as plots need the plot extra: pip install matplotlib")
    elif is_table:
        paths.append(paths[0].with_suffix(".png"))
        check_output(str(paths[1]), read, PICTURE_SUFFIXES)
    return paths


def write_curve(found: Allocation, paths: list[Path]) -> None:
    if found.curve is None:
        return
    for path in paths:
        if path.suffix.lower() in TABLE_SUFFIXES:
            write_table(without_none(found.curve._asdict()), path)
            continue
        from fastinv.plot.trade_off import trade_off_figure  # imports matplotlib

        write_picture(trade_off_figure(found.curve, found.groups or found, found.present), path)
