"""A batch of periods of one rule, for `periodic.sampling`."""

import numpy as np

from fastinv_kernels.compiler.jit import deferred
from fastinv_kernels.models.perishable.ageing import expected_waste, sell
from fastinv_kernels.periodic.chain import at
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.records import Rule
from fastinv_kernels.periodic.sampling import closed, demand_in, next_place, opened
from fastinv_kernels.periodic.storage import OneRun, Shop, Storage


@deferred
def run_batch(
    storage: Storage, rule: Rule, period: Period, run: OneRun, shop: Shop, first: int, stop: int
) -> Shop:
    """The shop after these periods. Each delivery takes the place of what has just expired."""
    by_age = run.by_age
    newest = first % len(by_age)
    for number in range(first, stop):
        shop = opened(shop, rule, period, run.on_order)
        sold = min(shop.stock, demand_in(number, period, run.guide))
        oldest = next_place(newest, len(by_age))
        by_age[np.uint64(newest)] = run.on_order[np.uint64(shop.place)]
        waste = expected_waste(period.table, shop.stock, at(by_age, oldest), storage.is_lifo)
        sell(by_age, newest, sold, storage.is_lifo)
        shop = closed(shop, sold + at(by_age, oldest), waste, run.visits)
        newest = oldest
    return shop
