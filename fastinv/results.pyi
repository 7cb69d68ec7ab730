from fastinv.allocation.results import Allocation as Allocation
from fastinv.models.dynamic_optimum import DynamicOptimum as DynamicOptimum
from fastinv.models.perishable_optimum import PerishableOptimum as PerishableOptimum
from fastinv_kernels.core.derived import (
    BaseStockGradientOutcome as BaseStockGradientOutcome,
    BaseStockKeptSimulation as BaseStockKeptSimulation,
    BaseStockOutcome as BaseStockOutcome,
    BaseStockSimulation as BaseStockSimulation,
    FixedQuantityKeptSimulation as FixedQuantityKeptSimulation,
    FixedQuantityOutcome as FixedQuantityOutcome,
    FixedQuantitySimulation as FixedQuantitySimulation,
    LostSalesGradientOutcome as LostSalesGradientOutcome,
    LostSalesKeptSimulation as LostSalesKeptSimulation,
    LostSalesOutcome as LostSalesOutcome,
    LostSalesSimulation as LostSalesSimulation,
    MinMaxKeptSimulation as MinMaxKeptSimulation,
    MinMaxOutcome as MinMaxOutcome,
    MinMaxSimulation as MinMaxSimulation,
    MixedDemandKept as MixedDemandKept,
    MixedDemandKeptSimulation as MixedDemandKeptSimulation,
    MixedDemandOutcome as MixedDemandOutcome,
    MixedDemandSimulation as MixedDemandSimulation,
    PeriodicBaseStockGradientOutcome as PeriodicBaseStockGradientOutcome,
    PeriodicBaseStockKeptSimulation as PeriodicBaseStockKeptSimulation,
    PeriodicBaseStockOutcome as PeriodicBaseStockOutcome,
    PeriodicBaseStockSimulation as PeriodicBaseStockSimulation,
    PeriodicLostSalesKeptSimulation as PeriodicLostSalesKeptSimulation,
    PeriodicLostSalesOutcome as PeriodicLostSalesOutcome,
    PeriodicLostSalesSimulation as PeriodicLostSalesSimulation,
    PeriodicMinMaxKeptSimulation as PeriodicMinMaxKeptSimulation,
    PeriodicMinMaxOutcome as PeriodicMinMaxOutcome,
    PeriodicMinMaxSimulation as PeriodicMinMaxSimulation,
    PerishableKeptSimulation as PerishableKeptSimulation,
    PerishableOutcome as PerishableOutcome,
    PerishableSimulation as PerishableSimulation,
    SerialKeptSimulation as SerialKeptSimulation,
    SerialOutcome as SerialOutcome,
    SerialSimulation as SerialSimulation,
    ShelfKept as ShelfKept,
    ShelfKeptSimulation as ShelfKeptSimulation,
    ShelfOutcome as ShelfOutcome,
    ShelfSimulation as ShelfSimulation,
    TransshipmentKeptSimulation as TransshipmentKeptSimulation,
    TransshipmentOutcome as TransshipmentOutcome,
    TransshipmentSimulation as TransshipmentSimulation,
    TwoEchelonKeptSimulation as TwoEchelonKeptSimulation,
    TwoEchelonOutcome as TwoEchelonOutcome,
    TwoEchelonSimulation as TwoEchelonSimulation,
)
from fastinv_kernels.demand.families import Sizes as Sizes
from fastinv_kernels.models.backorders.records import (
    BaseStockGradient as BaseStockGradient,
    BaseStockResult as BaseStockResult,
    FixedQuantityResult as FixedQuantityResult,
    MinMaxResult as MinMaxResult,
    PeriodicBaseStockGradient as PeriodicBaseStockGradient,
    PeriodicBaseStockResult as PeriodicBaseStockResult,
    PeriodicMinMaxResult as PeriodicMinMaxResult,
)
from fastinv_kernels.models.lost_sales.events import LostSalesReplay as LostSalesReplay
from fastinv_kernels.models.lost_sales.records import (
    LostSalesGradient as LostSalesGradient,
    LostSalesResult as LostSalesResult,
)
from fastinv_kernels.models.mixed_demand.records import MixedDemandResult as MixedDemandResult
from fastinv_kernels.models.networks.records import (
    SerialResult as SerialResult,
    TwoEchelonResult as TwoEchelonResult,
)
from fastinv_kernels.models.networks.transshipment.records import (
    TransshipmentResult as TransshipmentResult,
)
from fastinv_kernels.models.periodic_lost_sales.records import (
    PeriodicLostSalesResult as PeriodicLostSalesResult,
    PolicyResult as PolicyResult,
)
from fastinv_kernels.models.perishable.records import (
    PerishablePolicyResult as PerishablePolicyResult,
    PerishableResult as PerishableResult,
)
from fastinv_kernels.models.shelf.records import ShelfResult as ShelfResult
from fastinv_kernels.ordering.decision import OrderOutcome as OrderOutcome
