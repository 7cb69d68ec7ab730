"""Saves one of `fastinv.plot`'s pictures to a file."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeAlias

from fastinv.tables.write import PICTURE_SUFFIXES, check_output, write_picture

Draw: TypeAlias = Callable[[Any, Any], object]  # from the plotting function and a figure


def painter(output: str, name: str) -> Callable[[Draw], None]:
    """Fails now if the file or the extra will not do, and gives what draws and saves later."""
    if (path := check_output(output, suffixes=PICTURE_SUFFIXES)) is None:
        raise ValueError(f"a picture needs a file whose name ends in {', '.join(PICTURE_SUFFIXES)}")
    function = getattr(import_module("fastinv.plot"), name)  # first: it says what to install
    from matplotlib.figure import Figure

    def paint(draw: Draw) -> None:
        figure = Figure((6.6, 4.6), layout="constrained")
        draw(function, figure)
        write_picture(figure, path)

    return paint
