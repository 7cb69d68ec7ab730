"""`fastinv sweep`: a grid of flags into a directory of Parquet files."""

from collections.abc import Sequence
from contextlib import nullcontext

from fastinv.cli.parser import Parser, add_flags, choose_model
from fastinv.columns.arguments import flat_arguments
from fastinv.core.messages import note
from fastinv.sweeping import cluster
from fastinv.sweeping.run import sweep

_DESCRIPTION = (
    "Optimize at every combination of the values given, or evaluate if the policy is among them. "
    "A flag takes one value, a list (3,7,14) or start:stop:count (0.5:5:100). "
    "The same command carries on a sweep that was stopped."
)


def main(argv: Sequence[str]) -> int:
    model = choose_model("sweep", argv)
    parameters = flat_arguments(model, "evaluate", "optimize")
    parser = Parser(f"sweep {argv[0]}", "[--parameter VALUES]... -o DIR", _DESCRIPTION)
    add_flags(parser, parameters)
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="where the table goes")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    options = parser.read(argv[1:])
    grid = {name: getattr(options, name) for name in parameters}
    with cluster.connect(options.scheduler) if options.scheduler else nullcontext() as client:
        sweep(model, options.output, client=client, **grid)
    note(f"the sweep is complete in {options.output}")
    return 0
