from fastinv import (
    kernels as kernels,
    plot as plot,
    results as results,
    sizes as sizes,
    special as special,
)
from fastinv.catalogue.allocation.verb import allocate as allocate
from fastinv.catalogue.verbs import evaluate as evaluate, optimize as optimize, simulate as simulate
from fastinv.core.checks import InputError as InputError
from fastinv.core.threads import set_threads as set_threads
from fastinv.models.base_stock import BaseStock as BaseStock
from fastinv.models.compound_poisson import compound_poisson_pmf as compound_poisson_pmf
from fastinv.models.fixed_quantity import FixedQuantity as FixedQuantity
from fastinv.models.lost_sales import LostSales as LostSales
from fastinv.models.min_max import MinMax as MinMax
from fastinv.models.mixed_demand import MixedDemand as MixedDemand
from fastinv.models.multi_class_mixed_demand import MultiClassMixedDemand as MultiClassMixedDemand
from fastinv.models.periodic_base_stock import PeriodicBaseStock as PeriodicBaseStock
from fastinv.models.periodic_lost_sales import PeriodicLostSales as PeriodicLostSales
from fastinv.models.periodic_min_max import PeriodicMinMax as PeriodicMinMax
from fastinv.models.perishable import Perishable as Perishable
from fastinv.models.serial import Serial as Serial
from fastinv.models.shelf import Shelf as Shelf
from fastinv.models.transshipment import Transshipment as Transshipment
from fastinv.models.two_echelon import TwoEchelon as TwoEchelon
from fastinv.planning.backtesting.verb import backtest as backtest
from fastinv.planning.fitting.verb import fit as fit
from fastinv.planning.ordering.verb import order as order
from fastinv.sweeping.run import sweep as sweep
from fastinv.timing.verb import benchmark as benchmark

__version__: str
