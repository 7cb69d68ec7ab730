"""Whether a rule's chain is within the limits, and how much work its measures take."""

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.models.periodic_lost_sales.ageing import pace
from fastinv_kernels.models.periodic_lost_sales.chain import count_states, pass_steps
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.records import Rule, count_sizes
from fastinv_kernels.models.periodic_lost_sales.sampling import ALL_BATCHES, batch_length

STEPS_A_LINK = 12.0  # to list and measure a link between the states of stock by age
_MAX_LINKS = 1.5e6
_STEPS_A_PERIOD = 1.5  # of a simulation, and twice that for stock by age


@helper
def count_by_age(rule: Rule, lead_time: int, period: Period) -> tuple[int, int]:
    """Bounds on the states of perishable stock and on their links; zeros past the limit."""
    within_level = within_cap = 1.0
    for place in range(1, period.life.periods + max(lead_time, 1)):
        within_level *= (rule.level + place) / place
        within_cap *= rule.cap + 1.0
    states = min(within_level, within_cap) + 1.0
    links = states * (min(rule.level, period.largest) + 1.0)
    width = period.life.periods + lead_time
    if max(links, states * width) > _MAX_LINKS:
        return 0, 0
    return int(states), int(links)


@helper
def _chain_steps(rule: Rule, lead_time: int, period: Period) -> float:
    """About the work of a rule's chain, or infinity past the limits."""
    if period.life.periods == 0:
        counts = reshaped(period.free, (2, rule.level + 1))
        states, effort = count_states(rule, lead_time, period.largest, counts)
        return pass_steps(states, effort) * (20.0 + 4.0 * lead_time)
    _, most_links = count_by_age(rule, lead_time, period)
    if most_links == 0:
        return np.inf
    # With few sizes of order there are far fewer, as usually only one order is partly sold.
    places = period.life.periods + max(lead_time, 1) - 1
    links = (count_sizes(rule) + 1.0) ** places * rule.cap * min(rule.level, period.largest)
    return STEPS_A_LINK * min(links, most_links) / 2.0


@inlined
def has_chain(rule: Rule, lead_time: int, period: Period) -> bool:
    """Whether it is within the limits. The buffer must have room for two floats a level."""
    return _chain_steps(rule, lead_time, period) < np.inf


@inlined
def sampling_steps(length: int, period: Period) -> float:
    """The work of a simulation in batches of this length."""
    return _STEPS_A_PERIOD * ALL_BATCHES * length * (1 + (period.life.periods > 0))


@helper
def likely_steps(rule: Rule, lead_time: int, period: Period) -> float:
    """The work of measuring a rule. The buffer must have room for two floats a level."""
    steps = _chain_steps(rule, lead_time, period)
    if steps == np.inf:
        return sampling_steps(batch_length(rule, lead_time, pace(period, rule.level)), period)
    return steps
