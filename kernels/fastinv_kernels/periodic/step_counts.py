"""Whether a rule's chain is within the limits, and how much work its measures take.

The period's free buffer must have room for two floats a level.
"""

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.records import Rule
from fastinv_kernels.periodic.sampling import ALL_BATCHES, batch_length
from fastinv_kernels.periodic.storage import Storage, chain_steps


@inlined
def has_chain(rule: Rule, lead_time: int, period: Period, storage: Storage) -> bool:
    return chain_steps(storage, rule, lead_time, period) < np.inf


@inlined
def sampling_steps(length: int, storage: Storage) -> float:
    """The work of a simulation in batches of this length."""
    return storage.steps_alone * ALL_BATCHES * length


@helper
def likely_steps(rule: Rule, lead_time: int, period: Period, storage: Storage) -> float:
    """The work of measuring a rule, on its chain or else by simulation."""
    steps = chain_steps(storage, rule, lead_time, period)
    if steps == np.inf:
        return sampling_steps(batch_length(rule, lead_time, period, storage), storage)
    return steps
