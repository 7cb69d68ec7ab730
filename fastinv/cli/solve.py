"""`optimize`, `evaluate` and `simulate`: a model's method on flags, or on each row of a file."""

from collections.abc import Sequence
from functools import partial

from fastinv.catalogue.job import Job
from fastinv.catalogue.solve import solve
from fastinv.cli.parser import (
    Parser,
    add_file_flags,
    add_flags,
    choose_model,
    flag_values,
    read_options,
    summary,
)
from fastinv.files.write import check_output, keeps_types, write_table


def run(verb: str, argv: Sequence[str]) -> int:
    job = Job(choose_model(verb, argv), verb)
    description = (
        f"{summary(job.model)} Each parameter is a column of FILE, with _ for -, or a flag. "
        "A flag stands in for a missing column or a blank cell. "
        "A method, horizon or seed is only ever a flag."
    )
    parser = Parser(f"{verb} {argv[0]}", "[FILE] [--parameter VALUE]... [-o OUT]", description)
    rows = "a row for each item"
    if job.keys:
        rows += f" and {job.members.key}"
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help=f"a table with {rows}; - is standard input"
    )
    add_flags(parser, job.parameters)
    add_flags(parser, job.pricing, "costs from a price")
    add_flags(parser, job.keys, rows)
    add_file_flags(parser)
    options = parser.read(argv[1:])
    flags = flag_values(options, job.arguments)
    path = check_output(options.output, options.file)
    solved = solve(job, options.file, flags, read_options(options), keeps_types(path))
    write_table(solved.columns, path, solved.essential)
    return 0


optimize, evaluate, simulate = (partial(run, verb) for verb in ("optimize", "evaluate", "simulate"))
