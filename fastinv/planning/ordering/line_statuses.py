"""Which lines of an order book are closed, by a status or a mark in a column such as `Closed`."""

import re
from collections.abc import Mapping

import numpy as np

from fastinv.core.messages import note, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.table import Mask, Table
from fastinv.history.roles import Roles
from fastinv.history.selection import Selection, values_and_units
from fastinv_kernels.core.arrays import Floats

_CLOSED = (
    r"(?i)closed|cancel|void|delet|reject|complete|\bdone|finish|received|delivered|fulfilled"
    r"|withdrawn|declined|abort|abandon|storn|ann?ul|erledigt|geschlossen|geliefert"
)
_STILL_OPEN = (
    r"(?i)part|teil|\b(not|nicht|to be|non)\b"
    r"|\b(un|in)(received|delivered|complete|finish|fulfilled)"
)
_CANCELLED = r"(?i)^(cancell?ed|cancelad[oa]|void(ed)?|ann?ul\w*(é|ée|ad[oa]|at[oa])|storniert)$"
_CLOSING_FLAG = re.compile(r"closed|cancel|delet|complete|final|elikz|loekz")
_NO_FLAG = re.compile(r"(?i)qty|quantit|units|plan|expect|est")
_YES = r"(?i)^(y|yes|x|true|1|l|ja|j|oui|si)$|\d[-./]\d+[-./]\d"


def closing_columns(roles: Roles, given: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """Return the columns of statuses, and those of marks."""
    statuses = [given["status"]] if "status" in given else named("status", roles.free)
    if not statuses:  # then one is known by its cells
        statuses = [
            each for each in roles.free if roles.sample(each).str.contains(_CANCELLED).any()
        ]
    statuses = [each for each in statuses if not re.search("(?i)pay|bill|invoic|approv", each)]
    marks = [each for each in roles.free if _CLOSING_FLAG.search(names.key(each))]
    return statuses, [each for each in marks if each not in statuses and not _NO_FLAG.search(each)]


def closed_lines(
    table: Table, statuses: list[str], marks: list[str], units: Floats, selection: Selection
) -> Mask:
    """Return the lines that are closed, and note the units of each status."""
    is_closed = np.zeros(len(units), bool)
    for column in (each for each in (*statuses, *marks) if not selection.decides(each)):
        text = table.text(column)
        if column in statuses:
            marked = (text.str.contains(_CLOSED) & ~text.str.contains(_STILL_OPEN)) | (text == "C")
        else:
            marked = text.str.contains(_YES)
        rows = marked.fill_null(False).to_numpy()
        if (left_out := rows & ~is_closed & (units > 0)).any():
            note(
                f"{table.name}: left out units that {quoted(column)} marks as closed or cancelled: "
                f"{values_and_units(text.filter(left_out), units[left_out])}"
            )
        is_closed |= rows
    if (is_open := ~is_closed & (units > 0)).any():
        for column in statuses:
            found = values_and_units(table.text(column).filter(is_open), units[is_open])
            advice = selection.advice(column, ["VALUE"], excluded=True)
            note(
                f"{table.name}: by {quoted(column)}, these units are open: {found}. {advice} "
                "leaves some out"
            )
    return is_closed
