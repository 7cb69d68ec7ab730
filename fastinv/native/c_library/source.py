"""Writes the C that stands between a caller and the kernels, as `models.forms` does for Numba."""

from collections.abc import Iterator, Mapping, Sequence
from string import Template
from typing import Any

import numpy as np

from fastinv.native.c_library.declarations import Declared, template
from fastinv_kernels.core.entry import Solve
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.core.workspace import ROWS
from fastinv_kernels.demand import sizes
from fastinv_kernels.models.forms import CHUNK, FIRST_WIDTH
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

static const Entry ${name}_entry = {$solve, sizeof(${name}_item), sizeof(${name}_record)};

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
    ${name}_item item = {$item};
    ${name}_record record;
    %s;
    return ${name}_deliver(&record, result);
}
"""
_MANY = """
$prototype {
    IN_DEFAULT_MODES;
    if (count == 0) return FASTINV_OK;
    if (count < 0 || !results) return FASTINV_BAD_INPUT;
    int64_t chunk = count < CHUNK ? count : CHUNK;
    ${name}_item *items = malloc(chunk * sizeof *items);
    ${name}_record *records = malloc(chunk * sizeof *records);
    int refusal = !($arrays) ? FASTINV_BAD_INPUT : !(items && records) ? FASTINV_NO_SPACE : 0;
    for (int64_t i = 0; refusal && i < count; i++) {
        ${name}_deliver(&(${name}_record){.status = refusal}, &results[i]);
    }
    int first_status = refusal;
    Buffer buffer;
    open_buffer(&buffer);
    for (int64_t start = 0, length; !refusal && start < count; start += length) {
        Table table = NO_TABLE;
        length = count - start < chunk ? count - start : chunk;
        $shorten
        for (int64_t i = start; i < start + length; i++) {
            items[i - start] = (${name}_item){$item};
        }
        solve_growing(&${name}_entry, items, records, length, table, &buffer);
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
_FORMS = {
    "": Template(_ONE % "solve_one(&${name}_entry, &item, &record, table)"),
    "_in": Template(
        _ONE % "solve_within(&${name}_entry, &item, &record, table, work, work_length)"
    ),
    "_many": Template(_MANY),
}


def source(
    declared: Sequence[Declared], symbols: Mapping[Solve, str], prototypes: Sequence[str]
) -> str:
    """`symbols` names the entries' functions, and `prototypes` declares all the kernels."""
    parts = (part for each in declared for part in _verb(each, symbols[each.offer.entry.solve]))
    return template("fastinv.c.in").substitute(
        constants="\n".join(f"#define {name} {value}" for name, value in _CONSTANTS.items()),
        kernels="\n".join(prototypes),
        models="".join(parts),
    )


def _verb(verb: Declared, solve: str) -> Iterator[str]:
    entry = verb.offer.entry
    has_sizes = "pmf" in verb.parameters
    yield _COMMON.substitute(
        name=verb.name,
        solve=solve,
        result=verb.result,
        item_fields=_members(entry.item),
        record_fields=_members(entry.record),
        failed=", ".join(_FAILED[kind] for kind in verb.fields.values()),
        solved=", ".join(f"record->{name}" for name in verb.fields),
    )
    for form in verb.forms:
        yield _FORMS[form].substitute(
            name=verb.name,
            prototype=verb.prototype(form),
            item=_item(verb, "[i]" if form == "_many" else ""),
            arrays=" && ".join(verb.arrays),
            table="table_of(&pmf)" if has_sizes else "NO_TABLE",
            shorten="length = sharing_a_table(pmf + start, length, &table);" if has_sizes else "",
        )


def _members(record: np.dtype[Any]) -> str:
    """NumPy aligns the records as C does."""
    return " ".join(f"{_STORED_AS[record[name].kind]} {name};" for name in record.names or ())


def _item(verb: Declared, index: str) -> str:
    """Each argument goes into the field of its name. C makes the fields that are left out 0."""
    given = {name: name + (index if name in verb.arrays else " != 0") for name in verb.parameters}
    fixed = {name: repr(float(value)) for name, value in verb.offer.entry.fixed.items()}
    return ", ".join(
        f"SIZE_FIELDS({value}, table)" if name == "pmf" else f".{name} = {value}"
        for name, value in (fixed | given).items()
    )
