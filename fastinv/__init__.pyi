from fastinv import kernels as kernels
from fastinv import plot as plot
from fastinv import sizes as sizes
from fastinv import special as special
from fastinv.history.fitting import fit as fit
from fastinv.models.backorders import BaseStock as BaseStock
from fastinv.models.backorders import FixedQuantity as FixedQuantity
from fastinv.models.backorders import MinMax as MinMax
from fastinv.models.backorders import PeriodicBaseStock as PeriodicBaseStock
from fastinv.models.backorders import PeriodicMinMax as PeriodicMinMax
from fastinv.models.compound_poisson import compound_poisson_pmf as compound_poisson_pmf
from fastinv.models.lost_sales import LostSales as LostSales
from fastinv.models.mixed_demand import MixedDemand as MixedDemand
from fastinv.models.shelf import Shelf as Shelf
from fastinv.sweeping.run import sweep as sweep
from fastinv.threads import set_threads as set_threads

__version__: str
