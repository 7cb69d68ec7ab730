"""What the models' `simulate` methods are built on. This package is internal.

`simulate` broadcasts the parameters, draws customer orders in blocks, feeds them to one `System`
for each instance, and turns the totals of each batch of time into estimates with standard errors.
Seeds, warm-up, threads and Ctrl-C are its business, so an event kernel holds no random numbers.

To add a model (`fastinv.models.lost_sales._simulation` is the example to follow):

1. Write a kernel in `fastinv_kernels.simulation` that takes its state, a stretch of orders
   (`times`, `sizes`), a time `until` to run on to, and a record of totals to add to. Its work must
   be in proportion to the orders. `Pipeline` holds deliveries that are on their way.
2. Write its result: a named tuple of the policy, then each measure `x` beside `x_error`.
3. Subclass `System`: keep the state, call the kernel, and give each measure as a `Ratio` of totals.
4. Put `**SPECS` in the model's `_specs`, and give it the method:

       def simulate(self, level, *, horizon=None, seed=None):
           demand = Demand.of_orders(self.rate, self.size)
           level = self._check("level", level)
           return simulate(ShelfSystem, demand, horizon, seed, level=level, fixed_cost=...)

Under periodic review, `Demand.of_periods` gives one order a period, at the times 1, 2, …, and
every `until` is a whole number.
"""

from fastinv.simulation.demand import Demand
from fastinv.simulation.estimates import Ratio
from fastinv.simulation.run import SPECS, simulate
from fastinv.simulation.system import Pipeline, System

__all__ = ["SPECS", "Demand", "Pipeline", "Ratio", "System", "simulate"]
