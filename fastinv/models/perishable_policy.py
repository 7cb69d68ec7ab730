"""Any way to order perishable stock: the states that it sees, and what its waste costs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastinv.models.any_policy import Policy
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.models.perishable.chain import TRANSITIONS, measure_states
from fastinv_kernels.models.perishable.records import PerishablePolicyResult


class PerishablePolicy(Policy):
    """A `Policy` whose states have a place for each age."""

    transitions = TRANSITIONS
    measure_states = staticmethod(measure_states)
    lengths = ("lead_time", "life")

    def _as_seen(self, states: Floats) -> tuple[Ints, Ints]:
        """The stock on hand by age, the newest first, and the orders arriving."""
        whole = states.astype(np.int64)
        life = self.storage.ages
        return whole[..., life - 1 :: -1], whole[..., life:]

    def cost_of(self, held: Any, lost: Any, orders: Any, waste: Any) -> Any:
        bought = self.period.mean - lost + waste
        perishing = self.item["waste_cost"] * waste + self.item["unit_cost"] * bought
        return super().cost_of(held, lost, orders, waste) + perishing

    def result(self, averages: Sequence[float], is_exact: bool, error: float) -> Any:
        others = super().result(averages, is_exact, error)
        waste = averages[-1]
        fraction = 0.0
        if waste:
            fraction = waste / (self.period.mean * others.fill_rate + waste)
        return PerishablePolicyResult(**others._asdict(), waste=waste, waste_fraction=fraction)
