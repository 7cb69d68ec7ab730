"""What tables and plots need to know of a model's members, beyond the axes that it declares."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from fastinv_kernels.core.arrays import Floats, Ints

_LOCATIONS = ("location", "site", "store", "base", "branch", "stage", "shop", "plant", "depot")


class Hub(NamedTuple):
    """A stock point beside the members. It has a row of its own in a table, and a bar in a plot."""

    name: str  # with which its parameters and results start, as in `warehouse_level`
    # From a model, levels of the hub and the options of `optimize`: the name of what a search
    # makes least, and its least value at each level.
    curve: Callable[[Any, Ints, Mapping[str, Any]], tuple[str, Floats]]


class Members(NamedTuple):
    noun: str = "location"  # for one member
    whole: str = "network"  # for an item
    key: str = "location"  # the keyword `<key>_column` names the column of members
    headers: tuple[str, ...] = _LOCATIONS  # by which that column is otherwise found
    order: str | None = None  # if the order of the members matters, what it is
    hub: Hub | None = None

    @property
    def are_places(self) -> bool:
        return self.key == "location"

    @property
    def a_whole(self) -> str:
        if self.whole[0] in "aeiou":
            return f"an {self.whole}"
        return f"a {self.whole}"

    @property
    def plural(self) -> str:
        if self.noun.endswith("s"):
            return f"{self.noun}es"
        return f"{self.noun}s"
