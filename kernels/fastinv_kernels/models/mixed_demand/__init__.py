"""(s, S) with backorders and no lead time, under a steady rate plus exponential jumps.

Let Ω be the mean demand rate. In a cycle, the stock spends φ(x)/Ω at the depth x below S, where
φ(x) = 1 + Σ (w/ℓ)·e^(−x/ℓ). Each term of the sum is a *layer*, with the `weight` w and the `length`
ℓ. There is one layer for each class of jumps. With no steady demand one layer has ℓ = 0, and its
weight is a point mass at S.

| module | job |
| --- | --- |
| `records` | what goes in and what comes out |
| `measures` | the cost of a policy and the density of the stock, from the layers |
| `search` | the policy that each method chooses |
| `layers` | the layers of one class of jumps, and of several |
| `events` | simulation |
| `one_class`, `several_classes` | each model's entries, and its kernels for compiled callers |
"""

from fastinv_kernels.core import derived
from fastinv_kernels.models.mixed_demand.records import MixedDemandResult as MixedDemandResult

# Pickles from releases 0.2 and 0.3 look for the results here.
MixedDemandKept = derived.MixedDemandKept
MixedDemandKeptSimulation = derived.MixedDemandKeptSimulation
MixedDemandOutcome = derived.MixedDemandOutcome
MixedDemandSimulation = derived.MixedDemandSimulation
