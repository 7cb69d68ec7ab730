"""`fastinv allocate`: one budget or one fill rate for a file of items."""

from collections.abc import Sequence

from fastinv.catalogue.allocation.curve_files import curve_files
from fastinv.catalogue.allocation.table import COLUMN_OPTIONS, allocate_table, allocation_job
from fastinv.cli.parser import (
    Parser,
    add_file_flags,
    add_flags,
    choose_model,
    flag_values,
    read_options,
)
from fastinv.files.write import check_output, keeps_types, write_table
from fastinv.models.base import Argument

_DESCRIPTION = (
    "Give each item in FILE a level. With a budget, these have the least total cost or, without "
    "costs, the highest fill rate. With a fill rate, they take the least money. The totals go to "
    "stderr. Parameters are columns or flags, as in `fastinv optimize`."
)
_CURVE = (
    "write fill rate against investment to a .csv, .parquet or .json, with a .png beside it; "
    "or only draw it, as .png, .svg or .pdf"
)


def main(argv: Sequence[str]) -> int:
    job = allocation_job(choose_model("allocate", argv, lambda model: model.can_be_allocated))
    operands = "FILE (--budget X | --fill-rate X) [--parameter VALUE]... [-o OUT]"
    parser = Parser(f"allocate {argv[0]}", operands, _DESCRIPTION)
    parser.add_argument("file", metavar="FILE", help="a row an item; - is standard input")
    parser.add_argument("--curve", metavar="FILE", help=_CURVE)
    own = dict(job.own) | {name: Argument(spec, None) for name, spec in COLUMN_OPTIONS.items()}
    add_flags(parser, own, "the allocation")
    for title, arguments in (("parameters", job.parameters), ("costs from a price", job.pricing)):
        add_flags(parser, {name: arguments[name] for name in arguments if name not in own}, title)
    add_flags(parser, job.keys, "a row for each item and location")
    add_file_flags(parser)
    options = parser.read(argv[1:])
    flags = flag_values(options, job.arguments | own)
    path = check_output(options.output, options.file)
    files = curve_files(options.curve, options.file)
    if path and path.resolve() in [each.resolve() for each in files]:
        raise ValueError(f"--curve and -o both name {path}; give each its own file")
    solved = allocate_table(
        job, options.file, flags, read_options(options), files, keeps_types(path)
    )
    write_table(solved.columns, path, solved.essential)
    return 0
