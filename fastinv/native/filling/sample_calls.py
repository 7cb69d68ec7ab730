"""Small pieces of work that between them call every kernel, with the types of a real call.

A listed model's entries and event kernel need no line here. Any other kernel that Python calls
does, and `tests/native` fails until it has one.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fastinv import sizes, special
from fastinv.catalogue.allocation.verb import allocate
from fastinv.core import batch
from fastinv.history.options import HistoryOptions
from fastinv.models.base import about, columns_of
from fastinv.models.compound_poisson import compound_poisson_pmf
from fastinv.models.listed import MODELS
from fastinv.models.lost_sales import LostSales
from fastinv.models.mixed_demand import MixedDemand
from fastinv.models.multi_class_mixed_demand import MultiClassMixedDemand
from fastinv.models.periodic_base_stock import PeriodicBaseStock
from fastinv.models.periodic_lost_sales import PeriodicLostSales, stock_distribution
from fastinv.models.perishable import Perishable
from fastinv.models.shelf import Shelf
from fastinv.models.transshipment import Transshipment
from fastinv.models.two_echelon import TwoEchelon
from fastinv.native.entries import compiled_entry
from fastinv.planning.fitting.families import fit_sizes
from fastinv.planning.fitting.samples import Samples
from fastinv.planning.ordering.decision import decide
from fastinv.planning.ordering.forecast import forecast
from fastinv.planning.ordering.terms import Terms
from fastinv.simulation.call import new_source
from fastinv_kernels.compiler.ahead import compile_deferred_parts, compiled
from fastinv_kernels.core.entry import NO_TABLES, Verbs
from fastinv_kernels.demand import compound_poisson
from fastinv_kernels.models.lost_sales import distribution
from fastinv_kernels.models.networks.curves import trace
from fastinv_kernels.models.periodic_lost_sales import any_policy
from fastinv_kernels.models.perishable import chain
from fastinv_kernels.periodic.lasting import lasting
from fastinv_kernels.periodic.period import period_of
from fastinv_kernels.simulation.events import TOTALS
from fastinv_kernels.simulation.members import orders_between
from fastinv_kernels.simulation.runs import RUN, Setting, runner

_SIZE = sizes.ShiftedPoisson(1.0)
_COSTS: dict[str, Any] = {"holding_cost": 1, "lost_sale_cost": 5}
_LOST_SALES = partial(LostSales, rate=1, size=_SIZE, lead_time=1, **_COSTS)


def _verbs(related: list[Verbs[Any]]) -> None:
    setting = Setting(new_source(), NO_TABLES, 0, np.empty(1), 0, np.zeros(1, bool))
    for verbs in related:
        compiled_entry(verbs.optimize)
        compiled_entry(verbs.evaluate)
        if verbs.advance is None:
            continue
        runs = (np.empty(1, verbs.evaluate.item), np.empty(1, RUN), np.arange(1))
        compiled(runner(verbs.advance), *runs, setting, np.empty((1, 1), TOTALS), np.empty((1, 1)))


def _models() -> dict[str, Callable[[], None]]:
    """Those that share a search go together, or two workers would compile it at once."""
    sharing = defaultdict(list)
    for model in MODELS.values():
        entry = about(model).verbs.evaluate
        sharing[entry.relatives or entry.solve].append(about(model))
    return {
        group[0].command: partial(_verbs, [each.verbs for each in group])
        for group in sorted(sharing.values(), key=len, reverse=True)
    }


def _gradients() -> None:
    for model in MODELS.values():
        if gradient := about(model).verbs.gradient:
            compiled_entry(gradient)


def _distributions() -> None:
    _LOST_SALES().distribution(3)
    compound_poisson_pmf(1, _SIZE, 3)
    compile_deferred_parts(distribution.fill_rows)
    compile_deferred_parts(compound_poisson.fill_rows)
    compound_poisson_pmf(1, _SIZE, 3, log=True)


def _published_methods() -> None:
    for method in ("recursion", "fft", "convolution", "closed-form"):
        _LOST_SALES().distribution(3, method=method)
    for method in ("convolution", "closed-form"):
        model = _LOST_SALES(rejection="partial")
        model.distribution(3, method=method)
        model.evaluate(3, method=method)
        model.optimize(method=method)


def _markov_chain() -> None:
    _LOST_SALES(rejection="partial").optimize(method="markov")


def _further_measures() -> None:
    PeriodicBaseStock(demand=_SIZE, lead_time=1).lead_time_demand(3)
    Shelf(rate=1, size=_SIZE, fixed_cost=1, **_COSTS).runout_cdf(3, time=1)
    rule = {"reorder_point": 1, "level": 2, "cap": 2}
    stock_distribution(PeriodicLostSales(demand=_SIZE, lead_time=1), rule)
    costs = {"fixed_cost": 1, "holding_cost": 1, "backorder_cost": 5}
    for kind in (MixedDemand, MultiClassMixedDemand):
        model = kind(steady_rate=1, rate=1, mean_size=1, **costs)
        model.density(0, 3, stock=1)
    model.simulate(0, 3, horizon=100, seed=1)


def _dynamic_optimum() -> None:
    for lead_time in (1, 2):
        best = PeriodicLostSales(demand=_SIZE, lead_time=lead_time, **_COSTS).dynamic_optimum()
    best.order(0, [0])
    shop = PeriodicLostSales(demand=_SIZE, lead_time=1)
    shop.evaluate_policy(lambda on_hand, _: 1 * (on_hand < 2))
    period, _ = period_of(
        batch.items_of(about(shop).verbs.evaluate, columns_of(shop), ())[0], NO_TABLES, 1
    )
    rows = np.empty((1, 1))
    fresh = Perishable(demand=_SIZE, life=2, lead_time=1, **_COSTS)
    fresh.evaluate_policy(fresh.dynamic_optimum().order)
    for kernels in (any_policy, chain):
        advance_all = kernels.TRANSITIONS.advance_all
        compiled(advance_all, rows, rows[0], 1, period, lasting(), rows[0], 0, rows)
        compile_deferred_parts(kernels.measure_states)


def _histories() -> None:
    items = np.zeros(2, np.int64)
    fit_sizes(Samples.tally(1, items, items + 1, of_totals=True), "geometric")
    _LOST_SALES().replay(3, times=[1], quantities=[1])
    _LOST_SALES().simulate(3, horizon=1000, seed=1)


def _allocation() -> None:
    allocate(_LOST_SALES(rate=[1, 2, 3]), price=[1, 2, 3], budget=10, curve=True)


def _networks() -> None:
    network = TwoEchelon(rate=[1, 2], size=_SIZE, lead_time=1, warehouse_lead_time=1)
    network.simulate(1, 1, horizon=100, seed=1)
    compile_deferred_parts(orders_between)
    pool = Transshipment(rate=[1, 2], size=_SIZE, lead_time=1, transshipment_cost=1)
    pool.simulate(1, horizon=100, seed=1)
    allocate(network, price=1, budget=3)
    compile_deferred_parts(trace)


def _orders() -> None:
    ones = np.ones((1, 2))
    terms = Terms(*np.array([[1.0], [1], [5], [0], [1], [0]]))
    decide(ones[:, 0], ones, forecast(ones, 7, 2, terms, HistoryOptions()).demand, terms)


def _sizes_and_special_functions() -> None:
    sizes.Logarithmic.from_mean(2)
    sizes.stack([sizes.Empirical([0, 1]), _SIZE]).pmf(1)
    sizes.stack(np.eye(2)[1:])
    special.stirling1_table(3)
    special.stirling2_table(3)
    special.polylog_neg(1, 0.5)
    special.jonquiere_terms(1, 3)


# The longest come first, and the chain, which needs several of the others, last.
SAMPLE_CALLS = _models() | {
    "distributions": _distributions,
    "gradients": _gradients,
    "published methods": _published_methods,
    "further measures": _further_measures,
    "histories": _histories,
    "allocation": _allocation,
    "networks": _networks,
    "orders": _orders,
    "sizes and special functions": _sizes_and_special_functions,
    "the dynamic optimum": _dynamic_optimum,
    "the Markov chain": _markov_chain,
}
