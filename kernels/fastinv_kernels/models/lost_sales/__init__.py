"""The lost-sales base-stock system (Feeney and Sherbrooke, 1966; Kouki et al., 2019).

At level S, n units are outstanding with probability p(n)/Σ p, for n = 0..S. The weights p are
those of the compound Poisson demand in a lead time, whatever the law of the lead time.

| module | job |
| --- | --- |
| `entries` | the ways in, which choose among the algorithms below |
| `records` | what goes in and what comes out |
| `tabulated`, `screened` | evaluate and optimize, for any sizes, in the buffer of `rows` |
| `abreast` | optimize short tables of sizes, eight instances at a time |
| `geometric` | evaluate in O(1) a level, for geometric and logarithmic sizes |
| `lanes`, `scan` | optimize those, eight instances at a time |
| `logarithmic` | what those need under partial rejection |
| `mixture` | both verbs in O(1) a level, for wide logarithmic sizes under partial rejection |
| `adjoint`, `tangent` | the gradient, for any sizes and by the steps of `geometric` |
| `coarse` | foresees how far a long search would go |
| `curves` | the same from measures that are already known |
| `distribution` | the distribution of the units outstanding |
| `baselines`, `whole_fft`, `methods` | the algorithms that `method` names |
| `markov` | exact partial rejection |
| `events` | simulation and replay |
| `pointers` | the entries for C |

One pass over the weights serves every level. The cost is not convex under complete rejection, so
a search scans the levels in order. At most the mean lead-time demand m is outstanding on average,
so level S costs at least h·(S − m), and the scan may stop once that passes the best cost so far.
"""
