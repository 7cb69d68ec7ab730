"""`fastinv benchmark`: algorithms' times and errors, as a table, a file or a picture."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fastinv.cli.functions import load_function
from fastinv.cli.parser import Parser, add_flags, parse_value
from fastinv.cli.plot import painter
from fastinv.columns.arguments import flat_arguments, keywords
from fastinv.core.messages import note
from fastinv.files.terminal import show
from fastinv.files.write import PICTURE_SUFFIXES, TABLE_SUFFIXES, check_output, write_table
from fastinv.models.base import Argument, without_none
from fastinv.models.lost_sales import LostSales
from fastinv.sweeping.axes import axis_of
from fastinv.timing.algorithms import METHODS, PAPER_METHODS
from fastinv.timing.cases import PUBLISHED_ON
from fastinv.timing.clock import OK
from fastinv.timing.summary import as_text
from fastinv.timing.verb import BUDGET, SPECS, benchmark

_DESCRIPTION = (
    "Check and time algorithms for the lost-sales distribution. With no flags, this is the "
    "comparison of Kouki et al. (2019), and takes about a minute. Numbers may be a list (100,1000) "
    "or a range (100:5000:8:log)."
)
_ALGORITHM = (
    f"one of {', '.join(METHODS)}; or module:function, which takes (load, pmf, level) and returns "
    "P(0..level). Repeat it for several. Functions alone are set beside recursion and auto"
)
_MOST_FAULTS = 10
_SIZES = {name: each for name, each in flat_arguments(LostSales).items() if name.startswith("size")}


def main(argv: Sequence[str]) -> int:
    parser = Parser("benchmark", "[--algorithm NAME]... [-o OUT]", _DESCRIPTION)
    add = parser.add_argument
    add("--algorithm", action="append", metavar="NAME", default=[], help=_ALGORITHM)
    add("-o", "--output", metavar="OUT", help=", ".join(TABLE_SUFFIXES + PICTURE_SUFFIXES))
    add("--plot", metavar="FILE", help="a picture too")
    defaults = {
        name: Argument(spec, BUDGET if name == "budget" else None) for name, spec in SPECS.items()
    }
    add_flags(parser, _SIZES | defaults, "cases")
    options = parser.read(argv)
    given = without_none({"size": _sizes(options), "load": options.load, "level": options.level})
    if options.budget is not None:
        given["budget"] = parse_value("budget", SPECS["budget"], options.budget)
    path = check_output(options.output, suffixes=TABLE_SUFFIXES + PICTURE_SUFFIXES)
    pictures = [options.plot] if options.plot else []
    if path is not None and path.suffix.lower() in PICTURE_SUFFIXES:
        pictures.append(options.output)
        path = None
    painters = [painter(picture, "benchmark") for picture in pictures]

    times = benchmark(_algorithms(options.algorithm), **given)
    _write(times, path)
    for paint in painters:
        paint(lambda draw, figure: draw(times, figure=figure))
    return 0


def _algorithms(words: Sequence[str]) -> dict[str, Any]:
    given = {word: load_function(word) if ":" in word else word for word in words}
    if all(":" in word for word in words):
        beside = ("recursion", "auto") if words else PAPER_METHODS
        return {method: method for method in beside} | given
    return given


def _sizes(options: Any) -> Any:
    """One family, with any number of parameters."""
    texts = without_none({name: getattr(options, name) for name in _SIZES})
    if not texts:
        return None
    values: dict[str, Any] = {"rate": 1, "lead_time": 1}
    for place, (name, text) in enumerate(texts.items()):
        if name in ("size", "size_pmf"):
            values[name] = text
        else:
            axis = axis_of(name, _SIZES[name].spec, text)
            values[name] = np.expand_dims(axis.values(0, len(axis)), tuple(range(1, place + 1)))
    return keywords(LostSales, "__init__", values)["size"]


def _write(times: Any, path: Path | None) -> None:
    if path is None and sys.stdout.isatty():
        show(as_text(times), ())
        faults = times.filter(times["status"] != OK).unique(
            ["algorithm", "status"], maintain_order=True
        )
        for name, level, status in faults.select("algorithm", "level", "status").rows()[
            :_MOST_FAULTS
        ]:
            note(f"{name}, first at level {level:,}: {status}")  # the table has room for little
        if times.n_unique(["size", "load"]) > 1:
            note("times are geometric means over loads and parameters; -o FILE has each case")
    else:
        write_table(times.to_dict(), path)
    if times["published_seconds"].count():
        note(f"the published times are from {PUBLISHED_ON}")
    note(times["machine"][0])
