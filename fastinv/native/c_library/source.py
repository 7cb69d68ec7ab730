"""Writes the C that stands between a caller and the kernels, as `models.forms` does for Numba."""

import json
from collections.abc import Iterator, Mapping, Sequence
from string import Template
from typing import Any

import numpy as np

from fastinv.native.c_library.declarations import Declared, template
from fastinv_kernels.core.entry import Solve
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.core.workspace import ROWS
from fastinv_kernels.demand import sizes
from fastinv_kernels.models.forms import (
    CHUNK,
    FIELD_OF,
    FIRST_WIDTH,
    longest_curve,
    takes_period_demand,
)
from fastinv_kernels.models.lost_sales.records import COMPLETE, PARTIAL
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

_COMMON = Template("""
typedef struct { $item_fields } ${name}_item;
typedef struct { $record_fields } ${name}_record;

static const Entry ${name}_entry = {
    $solve, sizeof(${name}_item), sizeof(${name}_record), $longest_curve, $sort_key};

static inline int ${name}_deliver(const ${name}_record *record, $result *result) {
    if (record->status) *result = ($result){$failed, record->status};
    else *result = ($result){$solved, FASTINV_OK};
    return record->status;
}
""")
_ONE = """
$prototype {
    IN_DEFAULT_MODES;
    if (!result) return FASTINV_BAD_INPUT;
    Table table = $table;
    Rows rows = $rows;
    ${name}_item item = {$item};
    ${name}_record record;
    if (are_rows(rows)) %s;
    else record.status = FASTINV_BAD_INPUT;
    return ${name}_deliver(&record, result);
}
"""
_MANY = """
$prototype {
    IN_DEFAULT_MODES;
    if (count == 0) return FASTINV_OK;
    if (count < 0 || !results) return FASTINV_BAD_INPUT;
    Rows rows = $rows;
    int is_given = $arrays && are_rows(rows), is_curve = is_given && $has_groups;
    for (int64_t i = 1; is_curve && i < count; i++) is_curve = $same_demand;
    int64_t chunk = is_curve ? ${name}_entry.longest_curve : CHUNK;
    if (count < chunk) chunk = count;
    ${name}_item *items = malloc(chunk * sizeof *items);
    ${name}_record *records = malloc(chunk * sizeof *records);
    int refusal = !is_given ? FASTINV_BAD_INPUT : !(items && records) ? FASTINV_NO_SPACE : 0;
    for (int64_t i = 0; refusal && i < count; i++) {
        ${name}_deliver(&(${name}_record){.status = refusal}, &results[i]);
    }
    int first_status = refusal;
    Buffer buffer;
    open_buffer(&buffer);
    if (count > 2) widen(&buffer, 2 * FIRST_WIDTH); /* for searches that run abreast */
    for (int64_t start = 0, length; !refusal && start < count; start += length) {
        Table table = NO_TABLE;
        length = count - start < chunk ? count - start : chunk;
        $shorten
        for (int64_t i = start; i < start + length; i++) {
            items[i - start] = (${name}_item){$item};
        }
        Batch batch = {(char *)items, (char *)records, length, 1, table, rows_from(rows, start)};
        if (!is_curve || !solve_curve(&${name}_entry, batch, &buffer)) {
            solve_growing(&${name}_entry, batch, &buffer);
        }
        for (int64_t i = 0; i < length; i++) {
            int status = ${name}_deliver(&records[i], &results[start + i]);
            first_status = first_status ? first_status : status;
        }
    }
    free(buffer.grown);
    free(records);
    free(items);
    return first_status;
}
"""
_NETWORK = Template("""
$prototype {
    IN_DEFAULT_MODES;
    if (count < 1 || !results) return FASTINV_BAD_INPUT;
    int status = $arrays ? FASTINV_OK : FASTINV_BAD_INPUT;
    int64_t length = 0;
    for (int64_t i = 0; !status && i < count; i++) length += table_of($sizes).length;
    double *weights = new_doubles(length + 1); /* all the locations' tables, end to end */
    ${name}_item *items = malloc(count * sizeof *items);
    ${name}_record *records = malloc(count * sizeof *records);
    if (!status && !(weights && items && records)) status = FASTINV_NO_SPACE;
    for (int64_t i = 0, start = 0; !status && i < count; i++) {
        Table table = table_of($sizes);
        items[i] = (${name}_item){$item, .table_start = start};
        memcpy(weights + start, table.weights, table.length * sizeof *weights);
        start += table.length;
    }
    Buffer buffer;
    open_buffer(&buffer);
    Batch batch = {(char *)items, (char *)records, 1, count, {weights, length}, {NULL, 0}};
    if (!status) solve_growing(&${name}_entry, batch, &buffer);
    for (int64_t i = 0; i < count; i++) {
        ${name}_deliver(status ? &(${name}_record){.status = status} : &records[i], &results[i]);
    }
    free(buffer.grown);
    free(records);
    free(items);
    free(weights);
    return results[0].status;
}
""")
_FORMS = {
    "": Template(_ONE % "solve_one(&${name}_entry, &item, &record, table, rows)"),
    "_in": Template(
        _ONE % "solve_within(&${name}_entry, &item, &record, table, rows, work, work_length)"
    ),
    "_many": Template(_MANY),
}


def source(
    declared: Sequence[Declared], symbols: Mapping[Solve, str], prototypes: Sequence[str]
) -> str:
    """`symbols` names the entries' functions, and `prototypes` declares all the kernels."""
    parts = (part for each in declared for part in _verb(each, symbols[each.offer.entry.solve]))
    examples = {
        bool(each.offer.entry.by_size): symbols[each.offer.entry.solve] for each in declared
    }
    return template("fastinv.c.in").substitute(
        solve=examples[False],
        differentiate=examples[True],
        constants="\n".join(f"#define {name} {value}" for name, value in _CONSTANTS.items()),
        kernels="\n".join(prototypes),
        models="".join(parts),
    )


def _verb(verb: Declared, solve: str) -> Iterator[str]:
    entry = verb.offer.entry
    has_sizes = "pmf" in verb.parameters
    is_periodic = takes_period_demand(entry)
    yield _COMMON.substitute(
        name=verb.name,
        solve=f"NULL, {solve}" if entry.by_size else f"{solve}, NULL",
        longest_curve=longest_curve(entry),
        sort_key=list(entry.blank).index("level") if entry.by_level else -1,
        result=verb.result,
        item_fields=_members(entry.item),
        record_fields=_members(entry.record),
        failed=", ".join(_FAILED[kind] for kind in verb.fields.values()),
        solved=", ".join(f"record->{name}" for name in verb.fields),
    )
    sizes = "orders_of(pmf)" if is_periodic else "pmf"
    for form in verb.forms:
        yield (_NETWORK if entry.of_network else _FORMS[form]).substitute(
            sizes="pmf[i]" if "pmf" in verb.arrays else "pmf",
            name=verb.name,
            prototype=verb.prototype(form),
            item=_item(verb, "[i]" if verb.takes_arrays(form) else ""),
            arrays=" && ".join(verb.arrays),
            rows="{by_size, derivatives}" if entry.by_size else "{NULL, 0}",
            has_groups=int(entry.shared > 0),
            same_demand=_same_demand(verb),
            table=f"table_of({sizes})" if has_sizes else "NO_TABLE",
            shorten="length = sharing_a_table(pmf + start, length, &table);" if has_sizes else "",
        )


def _same_demand(verb: Declared) -> str:
    """Whether item i has the demand of the first."""
    entry = verb.offer.entry
    shared = list(entry.blank)[: entry.shared]
    tests = [f"{name}[i] == {name}[0]" for name in verb.arrays if name in shared]
    if "pmf" in verb.arrays:
        tests.append("are_same_sizes(pmf[i], pmf[0])")
    return " && ".join(tests) or "0"


def _members(record: np.dtype[Any]) -> str:
    """NumPy aligns the records as C does."""
    return " ".join(f"{_STORED_AS[record[name].kind]} {name};" for name in record.names or ())


def _item(verb: Declared, index: str) -> str:
    """Each argument goes into the field of its name. C makes the fields that are left out 0."""
    entry = verb.offer.entry
    fields = {name: repr(float(value)) for name, value in entry.fixed.items()}
    for name in verb.parameters.keys() - {"pmf"}:
        value = name + (index if name in verb.arrays else "")
        fields[FIELD_OF.get(name, name)] = value + (
            " != 0" if verb.parameters[name] == "int" else ""
        )
    if entry.measures:
        names = ", ".join(map(json.dumps, entry.measures))
        fields["of"] = f"place_among((const char *[]){{{names}, NULL}}, of)"
    sizes = f"pmf{index}" if "pmf" in verb.arrays else "pmf"
    if takes_period_demand(entry):
        fields |= {"rate": f"rate_of({sizes})", "single": f"!is_compound({sizes})"}
        sizes = f"orders_of({sizes})"
    given = [f".{name} = {value}" for name, value in sorted(fields.items())]
    if "pmf" in verb.parameters:
        given.append(f"SIZE_FIELDS({sizes}, table)")
    return ", ".join(given)
