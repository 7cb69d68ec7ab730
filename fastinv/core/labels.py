"""Arrays are paired by position, as in NumPy. Those with labels must not say otherwise."""

from collections.abc import Mapping
from itertools import combinations, product
from typing import Any, NamedTuple

from fastinv.core.checks import InputError
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX, Ranks

UNLABELLED = frozenset({float, int, str, type(None)})
_USE_XARRAY = "call through xarray.apply_ufunc, which pairs them by label"


class Axis(NamedTuple):
    """One axis of a Series, a data frame or an xarray array."""

    parameter: str
    place: int  # counted from the end, as broadcasting does: the last axis is −1
    length: int
    dimension: str | None  # xarray's name for it
    labels: Any  # a pandas Index, a list, or None


def agreeing_axes(values: Mapping[str, Any], ranks: Ranks | None = None) -> list[Axis]:
    """The labelled axes of the values, or an error if their labels would pair them otherwise.

    A model gives the `ranks` of its arguments.
    """
    by_value = []
    for name, value in values.items():
        if type(value) not in UNLABELLED and (axes := axes_of(name, value)):
            if ranks is not None and ranks.has_members and name in ranks:
                axes = _by_member(axes, ranks[name])
            by_value.append(axes)
    for earlier, later in combinations(by_value, 2):
        for one, other in product(earlier, later):
            _check_dimensions(one, other)
            _check_labels(one, other)
        _check_rows_against_columns(earlier, later)
        _check_rows_against_columns(later, earlier)
    return [axis for axes in by_value for axis in axes]


def axes_of(name: str, value: Any) -> list[Axis]:
    if hasattr(value, "_labelled_axes"):  # one of our own, which remembers what it was built from
        return value._labelled_axes
    if hasattr(value, "dims") and hasattr(value, "indexes"):  # xarray
        described = [(dimension, value.indexes.get(dimension)) for dimension in value.dims]
    elif hasattr(value, "iloc"):  # pandas
        described = [(None, labels) for labels in value.axes]
    elif hasattr(value, "get_columns"):  # a polars frame
        described = [(None, None), (None, value.columns)]
    else:
        return []
    places = range(-len(described), 0)
    return [
        Axis(name, at, value.shape[at], *each) for at, each in zip(places, described, strict=True)
    ]


def _by_member(axes: list[Axis], rank: int) -> list[Axis]:
    """Move a value's axes to the places that they have beside a value for each member."""
    moved = [axis._replace(place=min(axis.place + rank - BY_MEMBER, -1)) for axis in axes]
    if rank == MATRIX and len(moved) > 1:  # both of its last axes count the members
        *others, rows, columns = moved
        _check_labels(rows._replace(parameter="its rows"), columns)
        return [*others, rows._replace(dimension=None), columns._replace(dimension=None)]
    return moved


def _check_dimensions(one: Axis, other: Axis) -> None:
    if one.dimension is None or other.dimension is None or 1 in (one.length, other.length):
        return
    if (one.place == other.place) != (one.dimension == other.dimension):
        reason = (
            f"has other dimensions than {one.parameter}, or has them in another order, and values "
            f"are paired by position: {_USE_XARRAY}"
        )
        raise InputError(other.parameter, reason, other.dimension)


def _check_labels(one: Axis, other: Axis) -> None:
    if one.place != other.place or not _is_reordered(one.labels, other.labels):
        return
    advice = _USE_XARRAY if one.dimension or other.dimension else "reindex one like the other"
    reason = (
        f"has its index in another order than {one.parameter}, along one of its axes, and values "
        f"are paired by position: {advice}"
    )
    raise InputError(other.parameter, reason, list(other.labels[:5]))


def _check_rows_against_columns(series: list[Axis], frame: list[Axis]) -> None:
    """Broadcasting lays a Series along a frame's columns, even if it has the frame's rows."""
    flat = [axis for axis in series if all(each.place == -1 for each in series)]
    for own, rows in product(flat, (axis for axis in frame if axis.place == -2)):
        if own.labels is None or rows.labels is None or _only_counts(own.labels):
            continue
        columns = [axis for axis in frame if axis.place == -1 and axis.labels is not None]
        fits_columns = any(set(axis.labels) == set(own.labels) for axis in columns)
        if own.length > 1 and set(own.labels) == set(rows.labels) and not fits_columns:
            reason = (
                f"has the labels of the rows of {rows.parameter}, but would be paired with its "
                "columns: make it a frame of one column"
            )
            raise InputError(own.parameter, reason, list(own.labels[:5]))


def _is_reordered(one: Any, other: Any) -> bool:
    if one is None or other is None or len(one) != len(other):
        return False
    if hasattr(one, "equals") and one.equals(other):
        return False
    known = set(other)
    moved = [label for label, beside in zip(one, other, strict=True) if label != beside]
    if _only_counts(one) or _only_counts(other):
        return bool(moved) and known.issuperset(moved)
    return not known.isdisjoint(moved)


def _only_counts(labels: Any) -> bool:
    """Whether they are a range, as `reset_index` leaves."""
    return hasattr(labels, "step")
