"""Which fields of a model have axes of their own, as in the signature of a NumPy gufunc.

An item may have *members*, such as the locations of a network. Each field is then one of three.

| declared as | has | its last axes are |
| --- | --- | --- |
| "", or not at all | one value for the item | none of its own |
| "n" | a value for each member | the members |
| "nn" | a value for each pair of members | the members, twice |

Any axes before those count items, and broadcast. A single stock point is the case without members.
A matrix that is given with one axis has one value for each of its rows.
"""

from collections.abc import Iterable, Mapping
from typing import Self

NO_AXES, BY_MEMBER, MATRIX = range(3)  # a field's *rank*: how many axes of its own it has
_RANKS = {"": NO_AXES, "n": BY_MEMBER, "nn": MATRIX}


class Ranks(dict[str, int]):
    """The rank of each of some names. Any other name is a `KeyError`."""

    def __init__(self, ranks: Mapping[str, int]) -> None:
        super().__init__(ranks)
        self.has_members = any(ranks.values())

    @classmethod
    def declared(cls, axes: Mapping[str, str], fields: Iterable[str]) -> Self:
        """The ranks of the `fields`, from the `axes` of those that have any."""
        ranks = dict.fromkeys(fields, NO_AXES)
        for name, own in axes.items():
            if name not in ranks:
                raise KeyError(f"axes are declared for {name}, which is no field")
            if own not in _RANKS:
                raise ValueError(f"the axes of {name} must be '', 'n' or 'nn', and not {own!r}")
            ranks[name] = _RANKS[own]
        return cls(ranks)

    def of_names(self, fields: Mapping[str, str | None]) -> "Ranks":
        """The ranks of other names, each of which stands for one of these fields, or for none."""
        ranks = dict.fromkeys(fields, NO_AXES)
        for name, field in fields.items():
            if field is not None:
                ranks[name] = self[field]
        return Ranks(ranks)

    def including(self, fields: Mapping[str, str | None]) -> "Ranks":
        """These ranks, and those `of_names` as well."""
        return Ranks(self | self.of_names(fields))
