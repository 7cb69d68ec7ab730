"""Writes the C that stands between a caller and the kernels, as `forms` does for Numba."""

import json
from collections.abc import Iterator, Mapping, Sequence
from string import Template
from typing import Any

import numpy as np

from fastinv.native.c_library.declarations import Declared, template
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX, NO_AXES
from fastinv_kernels.core.entry import Solve
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.core.workspace import ROWS
from fastinv_kernels.demand import sizes
from fastinv_kernels.forms.plan import CHUNK, FIRST_WIDTH
from fastinv_kernels.loss_system.records import COMPLETE, PARTIAL
from fastinv_kernels.special.stirling import FIRST_KIND, SECOND_KIND

_FAMILIES = ("CONSTANT", "GEOMETRIC", "LOGARITHMIC", "SHIFTED_POISSON", "POISSON")
_CONSTANTS = {
    **{name: getattr(sizes, name) for name in (*_FAMILIES, "NEGATIVE_BINOMIAL", "PMF")},
    "MAX_LEVEL": MAX_LEVEL,
    "ROWS": ROWS,
    "CHUNK": CHUNK,
    "FIRST_WIDTH": FIRST_WIDTH,
    "COMPLETE": COMPLETE,
    "PARTIAL": PARTIAL,
    "FIRST_KIND": FIRST_KIND,
    "SECOND_KIND": SECOND_KIND,
}
_STORED_AS = {"f": "double", "i": "int64_t", "b": "int8_t"}
_FAILED = {"double": "NAN", "int64_t": "-1", "int": "0"}

_AT = {NO_AXES: "at.item", BY_MEMBER: "at.record"}  # an array's index, by its rank

# All that is particular to a verb. What it is used for is in `fastinv.c.in`.
_VERB = Template("""
typedef struct { $item_fields } ${name}_item;
typedef struct { $record_fields } ${name}_record;
typedef struct { $argument_fields } ${name}_arguments;

INLINED void ${name}_describe(const void *arguments, Place at, Pool *pool, void *item) {
    const ${name}_arguments *given = arguments;
    ${name}_item *fields = item;
    *fields = (${name}_item){$item};$matrices
}

INLINED int ${name}_has_first_demand(const void *arguments, int64_t item) {
    const ${name}_arguments *given = arguments;
    return $same_demand;
}

INLINED void ${name}_deliver(const void *found, int status, void *results, int64_t place) {
    const ${name}_record *record = found;
    $result *result = ($result *)results + place;
    if (status) *result = ($result){$failed, status};
    else *result = ($result){$solved, FASTINV_OK};
}

static const Entry ${name}_entry = {
    $solve, sizeof(${name}_item), sizeof(${name}_record), $longest_curve, $sort_key,
    $has_members, $sizes_by_member, $results_by_member, $matrix_count,
    ${name}_describe, ${name}_has_first_demand, ${name}_deliver};
""")
_FORM = Template("""
$prototype {
    ${name}_arguments given = {$arguments};
    Call call = {&given, $are_given, $sizes, $rows, $items, $members, $results};
    return $solve;
}
""")
_SOLVE = {
    "": "solve_one(&{}_entry, call)",
    "_in": "solve_within(&{}_entry, call, work, work_length)",
    "_many": "solve_many(&{}_entry, call)",
}


def source(
    declared: Sequence[Declared], symbols: Mapping[Solve, str], prototypes: Sequence[str]
) -> str:
    """Return the text of `fastinv.c`.

    `symbols` names the entries' functions, and `prototypes` declares all the kernels.
    """
    parts = (part for each in declared for part in _verb(each, symbols[each.plan.entry.solve]))
    examples = {bool(each.plan.entry.by_size): symbols[each.plan.entry.solve] for each in declared}
    return template("fastinv.c.in").substitute(
        solve=examples[False],
        differentiate=examples[True],
        constants="\n".join(f"#define {name} {value}" for name, value in _CONSTANTS.items()),
        kernels="\n".join(prototypes),
        models="".join(parts),
    )


def _verb(verb: Declared, solve: str) -> Iterator[str]:
    entry = verb.plan.entry
    matrices = [name for name, rank in verb.plan.ranks.items() if rank == MATRIX]
    # C has one pointer for a kernel that gives derivatives by size, and one for any other.
    if entry.by_size:
        pointers = f"NULL, {solve}"
    else:
        pointers = f"{solve}, NULL"
    sort_key = -1
    if entry.by_level:
        sort_key = list(entry.blank).index("level")
    yield _VERB.substitute(
        name=verb.name,
        result=verb.result,
        item_fields=_members(entry.item),
        record_fields=_members(entry.record),
        argument_fields=" ".join(_argument_field(verb, name) for name in verb.parameters),
        item=_item(verb),
        matrices="".join(
            f"\n    fields->{name} = add_row(pool, given->{name}, at);" for name in matrices
        ),
        same_demand=_same_demand(verb),
        failed=", ".join(_FAILED[kind] for kind in verb.fields.values()),
        solved=", ".join(f"record->{name}" for name in verb.fields),
        solve=pointers,
        longest_curve=verb.plan.longest_curve,
        sort_key=sort_key,
        has_members=int(verb.has_members),
        sizes_by_member=verb.plan.ranks.get("pmf", NO_AXES),
        results_by_member=int(bool(entry.by_member)),
        matrix_count=len(matrices),
    )
    for form in verb.forms:
        yield _form(verb, form)


def _form(verb: Declared, form: str) -> str:
    """Return the C function of one form, which passes a single value on as an array of one."""
    arrays = verb.arrays(form)
    arguments = {name: name for name in verb.parameters}
    arguments |= {name: f"&{name}" for name in verb.by_item if name not in arrays}
    items, members = verb.counts(form)
    rows = "{NULL, 0}"
    if verb.plan.is_gradient:
        rows = "{by_size, derivatives}"
    return _FORM.substitute(
        name=verb.name,
        prototype=verb.prototype(form),
        arguments=", ".join(arguments.values()),
        are_given=" && ".join([*arrays, "1"]),
        sizes=arguments.get("pmf", "NULL"),
        rows=rows,
        items=items or 1,
        members=members or 1,
        results=verb.output(form),
        solve=_SOLVE[form].format(verb.name),
    )


def _argument_field(verb: Declared, name: str) -> str:
    if name in verb.by_item:
        return f"const {verb.parameters[name]} *{name};"
    return f"{verb.parameters[name]} {name};"


def _same_demand(verb: Declared) -> str:
    """The test of whether an item has the demand of the first, and so may share its recursion."""
    if not verb.plan.demand_fields:
        return "0"
    shared = [name for name in verb.by_item if name in verb.plan.demand_fields]
    tests = [f"given->{name}[item] == given->{name}[0]" for name in shared]
    if "pmf" in verb.parameters:
        tests.append("are_same_sizes(given->pmf[item], given->pmf[0])")
    return " && ".join(tests) or "1"


def _members(record: np.dtype[Any]) -> str:
    """Return the members of the struct for a record, which NumPy aligns as C does."""
    return " ".join(f"{_STORED_AS[record[name].kind]} {name};" for name in record.names or ())


def _item(verb: Declared) -> str:
    """The item's fields, but for its matrices. C makes those that are left out 0."""
    plan = verb.plan
    fields = {name: repr(float(value)) for name, value in plan.entry.fixed.items()}
    for name in plan.numbers:
        if name not in verb.by_item:
            fields[plan.parameters[name]] = f"given->{name} != 0"
        elif plan.ranks[name] != MATRIX:
            fields[plan.parameters[name]] = f"given->{name}[{_AT[plan.ranks[name]]}]"
    if plan.is_gradient:
        names = ", ".join(map(json.dumps, plan.entry.measures))
        fields["of"] = f"place_among((const char *[]){{{names}, NULL}}, given->of)"
    of_sizes = []
    if "pmf" in plan.parameters:
        pmf = f"given->pmf[{_AT[plan.ranks['pmf']]}]"
        if plan.takes_period_demand:
            fields |= {"rate": f"rate_of({pmf})", "single": f"!is_compound({pmf})"}
            pmf = f"orders_of({pmf})"
        of_sizes.append(f"SIZE_FIELDS({pmf}, pool)")
    return ", ".join([*(f".{name} = {value}" for name, value in fields.items()), *of_sizes])
