"""`optimize`, `evaluate` and `simulate`: a model's method on flags, or on each row of a file."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fastinv.catalogue import prices
from fastinv.catalogue.job import VERBS, Job, result_fields
from fastinv.cli.parser import (
    Parser,
    add_file_flags,
    add_flags,
    choose_model,
    flag_values,
    read_options,
    summary,
)
from fastinv.cli.reporting import working
from fastinv.models.columns import call, missing
from fastinv.spelling import flag
from fastinv.tables.notes import note
from fastinv.tables.write import check_output, keeps_types, write_table


def run(verb: str, argv: Sequence[str]) -> int:
    job = Job(choose_model(verb, argv, verb), verb)
    description = (
        f"{summary(job.model)} Each parameter is a column of FILE, with _ for -, or a flag. "
        "A flag stands in for a missing column or a blank cell. "
        "A method, horizon or seed is only ever a flag."
    )
    parser = Parser(f"{verb} {argv[0]}", "[FILE] [--parameter VALUE]... [-o OUT]", description)
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="a table with a row an item; - is standard input"
    )
    add_flags(parser, job.parameters)
    add_flags(parser, job.pricing, "costs from a price")
    add_file_flags(parser)
    options = parser.read(argv[1:])
    flags = flag_values(options, job.arguments)
    path = check_output(options.output, options.file)
    with working():
        if options.file is None:
            columns, essential = _solve_flags(job, flags), list[str]()
        else:
            from fastinv.catalogue.items import solve_file

            reading = read_options(options)
            columns, essential = solve_file(job, flags, options.file, reading, keeps_types(path))
    if "exact" in result_fields(job.model, [verb])[0]:  # or else it is the user's column
        _note_approximations(columns["exact"])
    write_table(columns, path, essential)
    return 0


optimize, evaluate, simulate = (partial(run, verb) for verb in VERBS)


def _solve_flags(job: Job, flags: dict[str, Any]) -> dict[str, Any]:
    values = flags | prices.derive(flags)
    if lacking := missing(job.model, job.verb, values):
        names = ", ".join(map(flag, lacking))
        raise ValueError(f"give {names}, or a FILE with such columns (- for standard input)")
    results = call(job.model, job.verb, values)._asdict()
    inputs = {name: values[name] for name in job.recorded if name in values and name not in results}
    return {name: np.array([value]) for name, value in (inputs | results).items()}


def _note_approximations(exact: Any) -> None:
    if count := int(np.sum(np.equal(exact, False))):
        which = "this result is" if len(exact) == 1 else f"{count:,} of {len(exact):,} results are"
        note(f"{which} approximate, as the column `exact` shows")
