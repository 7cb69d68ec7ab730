"""The work buffer: one row for each table."""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.demand.recursion import Recursion
from fastinv_kernels.demand.renewal import prepare_renewal, renewal_of
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    TABLE,
    Size,
    common_factor,
    tabulate_bulk,
)
from fastinv_kernels.models.backorders.records import MIN_MAX

# Of one customer's order, or under periodic review of one period's demand D, by size k:
PROBABILITY = 0
TAIL = 1  # P(D > k)
EXCESS = 2  # E[(D − k)⁺]
# Of the demand X that the cost is charged after, by position y:
AT_MOST = 3  # P(X ≤ y)
ABOVE = 4  # P(X > y)
OWED = 5  # E[(X − y)⁺]
# The first two again for the lead time's demand, if the cost is charged a period later than that.
LEAD = 6
# What `measures` has worked out so far, in rows that have served their first purpose.
FILL_RATES = LEAD + 2
COVERED = PROBABILITY
# From here on, the rows are first the scratch of `totals`.
HELD = SCRATCH = 9  # E[(y − X)⁺]
VISITS, COSTS, TAPS, AID, SPECTRA = range(10, 15)  # for the renewal equation

UNKNOWN = -1.0
_LONE_ORDERS = 1e-30  # at so low a rate no period has two
_SURE_ORDERS = 600.0  # at so high a rate the smallest totals underflow


class Tabulated(NamedTuple):
    """What goes with the rows."""

    reach: int
    lead: int  # the row of the lead time's P(X ≤ y), with P(X > y) in the next
    frequency: float  # of orders, or periods, with any demand
    idle: float  # the share of periods with none
    factor: int  # the greatest that all sizes share
    has_gaps: bool  # some totals cannot occur, as opposed to being too rare for a float
    renewal: Recursion


@inlined
def _sums_orders(item: Record) -> bool:
    """Whether D is a total of orders, as opposed to one order."""
    return item.periodic != 0.0 and not item.single and item.rate > _LONE_ORDERS


@inlined
def next_total(item: Record, row: int) -> tuple[int, float]:
    """The row of the next total that `finish` needs after this one's, and the time it spans.

    Start from `SCRATCH`, which is returned again when there are no more.
    """
    if row == SCRATCH:
        return AT_MOST, item.lead_time + (item.at_end != 0.0)
    if row == AT_MOST and item.at_end:
        return LEAD, item.lead_time
    return PROBABILITY if row != PROBABILITY and _sums_orders(item) else SCRATCH, 1.0


@helper
def _accumulate(at_most: Floats, above: Floats, held: Floats, reach: int) -> None:
    """Turn probabilities into P(X ≤ y), by whichever side is the smaller, and sum those."""
    below = stock = 0.0
    for y in range(reach + 1):
        below += at_most[y]
        chance = below if below < 0.5 else 1.0 - above[y]
        at_most[y] = chance
        held[y] = stock
        stock += chance


@inlined
def forget_chances(reach: int, work: Floats) -> None:
    """Leave it to `measures` to work out each chance when it is first needed."""
    fill_rates, covered = work[FILL_RATES], work[COVERED]
    for y in range(reach + 1):
        fill_rates[y] = covered[y] = UNKNOWN


@helper
def finish(item: Record, size: Size, reach: int, rough: bool, work: Floats) -> Tabulated:
    """Fill the rows for positions up to `reach`, given the totals."""
    by_period = _sums_orders(item)
    lead = LEAD if item.at_end else AT_MOST
    for row in range(lead, AT_MOST - 1, AT_MOST - LEAD):  # the last gives `HELD`
        _accumulate(work[row], work[row + 1], work[HELD], reach)
    probability = work[PROBABILITY]
    tail = work[TAIL]
    taps = work[TAPS]
    last = reach
    if not by_period:
        last = tabulate_bulk(size, reach, rough, probability, tail, work[EXCESS])
    frequency = tail[0] if by_period else item.rate * tail[0]
    idle = 1.0 - frequency if frequency < 0.5 else probability[0]
    renewal = renewal_of(probability, tail, last, taps, work[AID])
    if item.policy == MIN_MAX:
        prepare_renewal(renewal, taps, work[AID])
    has_gaps = size.family in (TABLE, CONSTANT) and not (by_period and item.rate > _SURE_ORDERS)
    has_gaps &= probability[1] == 0.0
    forget_chances(reach, work)
    return Tabulated(reach, lead, frequency, idle, common_factor(size), has_gaps, renewal)
