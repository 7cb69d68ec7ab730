from fastinv.native.c_library.library import export_c as export_c
from fastinv.native.filling.workers import compile_all as compile_all
from fastinv.sizes.stacked import from_size as from_size
from fastinv_kernels.core.limits import (
    BAD_INPUT as BAD_INPUT,
    DEMAND_LIMIT as DEMAND_LIMIT,
    LEVEL_LIMIT as LEVEL_LIMIT,
    METHOD_LIMIT as METHOD_LIMIT,
    NO_SOLUTION as NO_SOLUTION,
    NO_SPACE as NO_SPACE,
    OK as OK,
    WORK_LIMIT as WORK_LIMIT,
)
from fastinv_kernels.core.workspace import workspace as workspace
from fastinv_kernels.demand.compound_poisson import (
    compound_poisson_pmf as compound_poisson_pmf,
    compound_poisson_pmf_in as compound_poisson_pmf_in,
)
from fastinv_kernels.demand.constructors import (
    compound_poisson as compound_poisson,
    constant as constant,
    geometric as geometric,
    logarithmic as logarithmic,
    negative_binomial as negative_binomial,
    poisson as poisson,
    shifted_poisson as shifted_poisson,
)
from fastinv_kernels.models.backorders.continuous import (
    base_stock_evaluate as base_stock_evaluate,
    base_stock_evaluate_in as base_stock_evaluate_in,
    base_stock_evaluate_many as base_stock_evaluate_many,
    base_stock_for_fill_rate as base_stock_for_fill_rate,
    base_stock_for_fill_rate_in as base_stock_for_fill_rate_in,
    base_stock_for_fill_rate_many as base_stock_for_fill_rate_many,
    base_stock_gradient as base_stock_gradient,
    base_stock_gradient_in as base_stock_gradient_in,
    base_stock_gradient_many as base_stock_gradient_many,
    base_stock_optimize as base_stock_optimize,
    base_stock_optimize_in as base_stock_optimize_in,
    base_stock_optimize_many as base_stock_optimize_many,
    fixed_quantity_evaluate as fixed_quantity_evaluate,
    fixed_quantity_evaluate_in as fixed_quantity_evaluate_in,
    fixed_quantity_evaluate_many as fixed_quantity_evaluate_many,
    fixed_quantity_for_fill_rate as fixed_quantity_for_fill_rate,
    fixed_quantity_for_fill_rate_in as fixed_quantity_for_fill_rate_in,
    fixed_quantity_for_fill_rate_many as fixed_quantity_for_fill_rate_many,
    fixed_quantity_optimize as fixed_quantity_optimize,
    fixed_quantity_optimize_in as fixed_quantity_optimize_in,
    fixed_quantity_optimize_many as fixed_quantity_optimize_many,
    min_max_evaluate as min_max_evaluate,
    min_max_evaluate_in as min_max_evaluate_in,
    min_max_evaluate_many as min_max_evaluate_many,
    min_max_for_fill_rate as min_max_for_fill_rate,
    min_max_for_fill_rate_in as min_max_for_fill_rate_in,
    min_max_for_fill_rate_many as min_max_for_fill_rate_many,
    min_max_optimize as min_max_optimize,
    min_max_optimize_in as min_max_optimize_in,
    min_max_optimize_many as min_max_optimize_many,
)
from fastinv_kernels.models.backorders.periodic import (
    periodic_base_stock_evaluate as periodic_base_stock_evaluate,
    periodic_base_stock_evaluate_in as periodic_base_stock_evaluate_in,
    periodic_base_stock_evaluate_many as periodic_base_stock_evaluate_many,
    periodic_base_stock_for_fill_rate as periodic_base_stock_for_fill_rate,
    periodic_base_stock_for_fill_rate_in as periodic_base_stock_for_fill_rate_in,
    periodic_base_stock_for_fill_rate_many as periodic_base_stock_for_fill_rate_many,
    periodic_base_stock_for_ready_rate as periodic_base_stock_for_ready_rate,
    periodic_base_stock_for_ready_rate_in as periodic_base_stock_for_ready_rate_in,
    periodic_base_stock_for_ready_rate_many as periodic_base_stock_for_ready_rate_many,
    periodic_base_stock_gradient as periodic_base_stock_gradient,
    periodic_base_stock_gradient_in as periodic_base_stock_gradient_in,
    periodic_base_stock_gradient_many as periodic_base_stock_gradient_many,
    periodic_base_stock_optimize as periodic_base_stock_optimize,
    periodic_base_stock_optimize_in as periodic_base_stock_optimize_in,
    periodic_base_stock_optimize_many as periodic_base_stock_optimize_many,
    periodic_min_max_evaluate as periodic_min_max_evaluate,
    periodic_min_max_evaluate_in as periodic_min_max_evaluate_in,
    periodic_min_max_evaluate_many as periodic_min_max_evaluate_many,
    periodic_min_max_for_fill_rate as periodic_min_max_for_fill_rate,
    periodic_min_max_for_fill_rate_in as periodic_min_max_for_fill_rate_in,
    periodic_min_max_for_fill_rate_many as periodic_min_max_for_fill_rate_many,
    periodic_min_max_for_ready_rate as periodic_min_max_for_ready_rate,
    periodic_min_max_for_ready_rate_in as periodic_min_max_for_ready_rate_in,
    periodic_min_max_for_ready_rate_many as periodic_min_max_for_ready_rate_many,
    periodic_min_max_optimize as periodic_min_max_optimize,
    periodic_min_max_optimize_in as periodic_min_max_optimize_in,
    periodic_min_max_optimize_many as periodic_min_max_optimize_many,
)
from fastinv_kernels.models.lost_sales.distribution import (
    lost_sales_distribution as lost_sales_distribution,
    lost_sales_distribution_in as lost_sales_distribution_in,
)
from fastinv_kernels.models.lost_sales.entries import (
    lost_sales_evaluate as lost_sales_evaluate,
    lost_sales_evaluate_in as lost_sales_evaluate_in,
    lost_sales_evaluate_many as lost_sales_evaluate_many,
    lost_sales_for_fill_rate as lost_sales_for_fill_rate,
    lost_sales_for_fill_rate_in as lost_sales_for_fill_rate_in,
    lost_sales_for_fill_rate_many as lost_sales_for_fill_rate_many,
    lost_sales_gradient as lost_sales_gradient,
    lost_sales_gradient_in as lost_sales_gradient_in,
    lost_sales_gradient_many as lost_sales_gradient_many,
    lost_sales_optimize as lost_sales_optimize,
    lost_sales_optimize_in as lost_sales_optimize_in,
    lost_sales_optimize_many as lost_sales_optimize_many,
)
from fastinv_kernels.models.lost_sales.pointers import (
    lost_sales_evaluate_pointer as lost_sales_evaluate_pointer,
    lost_sales_optimize_pointer as lost_sales_optimize_pointer,
)
from fastinv_kernels.models.mixed_demand.one_class import (
    mixed_demand_evaluate as mixed_demand_evaluate,
    mixed_demand_evaluate_many as mixed_demand_evaluate_many,
    mixed_demand_optimize as mixed_demand_optimize,
    mixed_demand_optimize_many as mixed_demand_optimize_many,
)
from fastinv_kernels.models.mixed_demand.several_classes import (
    multi_class_mixed_demand_evaluate as multi_class_mixed_demand_evaluate,
    multi_class_mixed_demand_evaluate_in as multi_class_mixed_demand_evaluate_in,
    multi_class_mixed_demand_evaluate_many as multi_class_mixed_demand_evaluate_many,
    multi_class_mixed_demand_optimize as multi_class_mixed_demand_optimize,
    multi_class_mixed_demand_optimize_in as multi_class_mixed_demand_optimize_in,
    multi_class_mixed_demand_optimize_many as multi_class_mixed_demand_optimize_many,
)
from fastinv_kernels.models.networks.serial import (
    serial_evaluate as serial_evaluate,
    serial_evaluate_in as serial_evaluate_in,
    serial_evaluate_many as serial_evaluate_many,
    serial_optimize as serial_optimize,
    serial_optimize_in as serial_optimize_in,
    serial_optimize_many as serial_optimize_many,
)
from fastinv_kernels.models.networks.transshipment.entries import (
    transshipment_evaluate as transshipment_evaluate,
    transshipment_evaluate_in as transshipment_evaluate_in,
    transshipment_evaluate_many as transshipment_evaluate_many,
    transshipment_for_fill_rate as transshipment_for_fill_rate,
    transshipment_for_fill_rate_in as transshipment_for_fill_rate_in,
    transshipment_for_fill_rate_many as transshipment_for_fill_rate_many,
    transshipment_optimize as transshipment_optimize,
    transshipment_optimize_in as transshipment_optimize_in,
    transshipment_optimize_many as transshipment_optimize_many,
)
from fastinv_kernels.models.networks.two_echelon import (
    two_echelon_evaluate as two_echelon_evaluate,
    two_echelon_evaluate_in as two_echelon_evaluate_in,
    two_echelon_evaluate_many as two_echelon_evaluate_many,
    two_echelon_for_fill_rate as two_echelon_for_fill_rate,
    two_echelon_for_fill_rate_in as two_echelon_for_fill_rate_in,
    two_echelon_for_fill_rate_many as two_echelon_for_fill_rate_many,
    two_echelon_optimize as two_echelon_optimize,
    two_echelon_optimize_in as two_echelon_optimize_in,
    two_echelon_optimize_many as two_echelon_optimize_many,
)
from fastinv_kernels.models.periodic_lost_sales.entries import (
    periodic_lost_sales_evaluate as periodic_lost_sales_evaluate,
    periodic_lost_sales_evaluate_in as periodic_lost_sales_evaluate_in,
    periodic_lost_sales_evaluate_many as periodic_lost_sales_evaluate_many,
    periodic_lost_sales_for_fill_rate as periodic_lost_sales_for_fill_rate,
    periodic_lost_sales_for_fill_rate_in as periodic_lost_sales_for_fill_rate_in,
    periodic_lost_sales_for_fill_rate_many as periodic_lost_sales_for_fill_rate_many,
    periodic_lost_sales_optimize as periodic_lost_sales_optimize,
    periodic_lost_sales_optimize_in as periodic_lost_sales_optimize_in,
    periodic_lost_sales_optimize_many as periodic_lost_sales_optimize_many,
)
from fastinv_kernels.models.perishable.entries import (
    perishable_evaluate as perishable_evaluate,
    perishable_evaluate_in as perishable_evaluate_in,
    perishable_evaluate_many as perishable_evaluate_many,
    perishable_for_fill_rate as perishable_for_fill_rate,
    perishable_for_fill_rate_in as perishable_for_fill_rate_in,
    perishable_for_fill_rate_many as perishable_for_fill_rate_many,
    perishable_optimize as perishable_optimize,
    perishable_optimize_in as perishable_optimize_in,
    perishable_optimize_many as perishable_optimize_many,
)
from fastinv_kernels.models.shelf.entries import (
    shelf_evaluate as shelf_evaluate,
    shelf_evaluate_in as shelf_evaluate_in,
    shelf_evaluate_many as shelf_evaluate_many,
    shelf_optimize as shelf_optimize,
    shelf_optimize_in as shelf_optimize_in,
    shelf_optimize_many as shelf_optimize_many,
)
from fastinv_kernels.ordering.callers import (
    order_quantity as order_quantity,
    order_quantity_many as order_quantity_many,
)
from fastinv_kernels.ordering.decision import order_quantity_in as order_quantity_in
from fastinv_kernels.special.polylog import (
    jonquiere_terms as jonquiere_terms,
    jonquiere_terms_in as jonquiere_terms_in,
    polylog_neg as polylog_neg,
)
from fastinv_kernels.special.stirling import (
    stirling1_table as stirling1_table,
    stirling1_table_in as stirling1_table_in,
    stirling2_table as stirling2_table,
    stirling2_table_in as stirling2_table_in,
)
