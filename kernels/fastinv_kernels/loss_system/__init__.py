"""The loss system: a base stock that loses what it cannot fill, as several models have it.

At level S, n units are outstanding with probability p(n)/Σ p, for n = 0..S. The weights p are
those of the compound Poisson demand in a lead time, whatever the law of the lead time (Feeney and
Sherbrooke, 1966; Kouki et al., 2019).

| module | job |
| --- | --- |
| `solve` | evaluate and optimize, which choose among the algorithms below |
| `embedded` | the same within a larger model, in parts of its buffer |
| `records` | what goes in and what comes out |
| `any_sizes` | both verbs from a table of the sizes |
| `geometric` | both verbs in O(1) a level, for geometric and logarithmic sizes |
| `curves` | both verbs from measures that are already known |

One pass over the weights serves every level. The cost is not convex under complete rejection, so
a search scans the levels in order. At most the mean lead-time demand m is outstanding on average,
so level S costs at least h·(S − m), and the scan may stop once that passes the best cost so far.
"""
