"""What a sweep asks at each point. A question is small, so that it can be sent to a worker."""

from collections.abc import Mapping
from typing import Any, Protocol

import polars as pl

from fastinv.sweeping.grid import Box


class Question(Protocol):
    @property
    def is_quick(self) -> bool:
        """Whether a point is sure to take microseconds. Otherwise its cost must be measured."""

    def describe(self) -> dict[str, str]:
        """As JSON, by which a stopped sweep is recognised."""

    def answer(self, box: Box) -> pl.DataFrame:
        """A row for each point: its parameters, then its results."""


def naming(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in point.items())
