"""`fastinv plot`: a model's curves, or a heat map of a sweep."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np

from fastinv.cli.parser import (
    Parser,
    add_flags,
    choose,
    flag_values,
    listing,
    parse_value,
    summary,
)
from fastinv.columns.arguments import build, column_ranks, flat_arguments, missing
from fastinv.columns.by_member import ByMember
from fastinv.core.checks import InputError, Number
from fastinv.core.messages import flag
from fastinv.files.write import PICTURE_SUFFIXES, check_output, write_picture
from fastinv.models.base import Argument, Model, about, arguments_of, has_levels_by_member, spec_of
from fastinv.models.listed import MODELS

_PANELS = ("overview", "cost", "service", "distribution", "waste")
_DESCRIPTION = (
    "Draw the cost and its parts, the service levels and the long-run distribution, with the "
    "optimum marked. A flag of the policy takes a number to mark as well, or FROM:TO to draw."
)
_NETWORK = (
    "Draw the cost of the best plan, and where its stock lies. A flag takes a number for all "
    "locations, or one for each, as in --rate '2 1 0.5'."
)
_HEATMAP = "Draw one result of a sweep over two of its parameters."

Draw: TypeAlias = Callable[[Any, Any], object]  # from the plotting function and a figure


def main(argv: Sequence[str]) -> int:
    subjects = {name: summary(model) for name, model in MODELS.items()} | {"heatmap": _HEATMAP}
    usage = (
        f"usage: fastinv plot MODEL ... -o FILE\n\nmodels:\n{listing(subjects)}\n\n"
        "`fastinv plot MODEL --help` lists a model's parameters."
    )
    if choose(argv, subjects, "model", usage) == "heatmap":
        return _heatmap(argv[1:])
    model = MODELS[argv[0]]
    if has_levels_by_member(model):
        return _network(model, argv[1:])
    return _model(model, argv[1:])


def _network(model: type[Model], argv: Sequence[str]) -> int:
    parser = _parser(about(model).command, "[--parameter VALUES]...", _NETWORK)
    arguments = _add_parameters(parser, model)
    options = parser.read(argv)
    values, keywords = _read_parameters(options, model, arguments)
    paint = painter(options.output, "network")
    paint(lambda network, figure: network(build(model, values), figure=figure, **keywords))
    return 0


def _add_parameters(parser: Parser, model: type[Model]) -> dict[str, Argument]:
    """Add the flags of the model and of its search, and return their arguments."""
    arguments = flat_arguments(model, "optimize")
    del arguments["errors"]  # a plot is of one item
    add_flags(parser, arguments)
    for name, rank in column_ranks(model, arguments).items():
        if rank and isinstance(spec := arguments[name].spec, Number):
            by_member = ByMember(spec, rank, about(model).members.noun)
            arguments[name] = arguments[name]._replace(spec=by_member)
    return arguments


def _read_parameters(
    options: Any, model: type[Model], arguments: dict[str, Argument]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the values of all those flags, and those that are keywords of `optimize`."""
    values = flag_values(options, arguments)
    for name, text in values.items():
        if isinstance(spec := arguments[name].spec, ByMember):
            values[name] = spec.numbers(name, text)
    if lacking := missing(model, values, "optimize"):
        raise ValueError(f"give {', '.join(map(flag, lacking))}")
    keywords = {name: values[name] for name in arguments_of(model, "optimize") if name in values}
    return values, keywords


def _model(model: type[Model], argv: Sequence[str]) -> int:
    parser = _parser(about(model).command, "[--parameter VALUE]...", _DESCRIPTION)
    arguments = _add_parameters(parser, model)
    policy = {name: arguments_of(model, "evaluate")[name] for name in about(model).policy}
    add_flags(parser, policy, "policy")
    parser.add_argument("--panel", choices=_PANELS, default="overview", help="what to draw")
    options = parser.read(argv)
    values, keywords = _read_parameters(options, model, arguments)
    for name in policy:
        if (text := getattr(options, name)) is not None:
            keywords[name] = _policy_values(name, spec_of(model, name), text)

    def draw(panel: Any, figure: Any) -> None:
        if options.panel == "overview":
            place = {"figure": figure}
        else:
            place = {"ax": figure.add_subplot()}
        panel(build(model, values), **place, **keywords)

    painter(options.output, options.panel)(draw)
    return 0


def _policy_values(name: str, spec: Any, text: str) -> Any:
    ends = [parse_value(name, spec, part) for part in text.split(":")]
    if len(ends) == 1:
        return ends[0]
    if len(ends) > 2 or ends[0] >= ends[1]:
        raise InputError(name, "must be a number, or FROM:TO with FROM below TO", text)
    values = np.linspace(ends[0], ends[1], 1500)
    if spec.whole:
        return values.round()
    return values


def _heatmap(argv: Sequence[str]) -> int:
    parser = _parser(
        "heatmap", "DIR --x NAME --y NAME --value NAME [--where NAME=VALUE]...", _HEATMAP
    )
    add = parser.add_argument
    add("directory", metavar="DIR", help="the output of `fastinv sweep`")
    add("--x", metavar="NAME", required=True, type=_column, help="the parameter across")
    add("--y", metavar="NAME", required=True, type=_column, help="the parameter upwards")
    add("--value", metavar="NAME", required=True, type=_column, help="the result to colour by")
    add("--where", metavar="NAME=VALUE", action="append", help="fix another parameter that varies")
    add(
        "--average",
        action="store_true",
        help="show the mean over the parameters that are not fixed",
    )
    add("--bins", metavar="N", type=int, help="gather the values of each axis into so many bins")
    options = parser.read(argv)
    where = {}
    for pair in options.where or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError("where", "must be NAME=VALUE", pair)
        if _column(name) in where:
            raise InputError("where", f"must give {name} only once", pair)
        where[_column(name)] = value

    def draw(heatmap: Any, figure: Any) -> None:
        columns = (options.x, options.y, options.value)
        choices = {"where": where, "average": options.average, "bins": options.bins}
        heatmap(options.directory, *columns, **choices, ax=figure.add_subplot())

    painter(options.output, "heatmap")(draw)
    return 0


def _column(name: str) -> str:
    return name.replace("-", "_")


def _parser(subject: str, operands: str, description: str) -> Parser:
    parser = Parser(f"plot {subject}", f"{operands} -o FILE", description)
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help=", ".join(PICTURE_SUFFIXES)
    )
    return parser


def painter(output: str, name: str) -> Callable[[Draw], None]:
    """Return what draws and saves later, but fail now if the file or the extra will not do."""
    if (path := check_output(output, suffixes=PICTURE_SUFFIXES)) is None:
        raise ValueError(f"a picture needs a file whose name ends in {', '.join(PICTURE_SUFFIXES)}")
    function = getattr(import_module("fastinv.plot"), name)  # first: it says what to install
    from matplotlib.figure import Figure

    def paint(draw: Draw) -> None:
        figure = Figure((6.6, 4.6), layout="constrained")
        draw(function, figure)
        write_picture(figure, path)

    return paint
