"""The backorder policies for items with low levels, eight at a time.

| module | job |
| --- | --- |
| `terms` | which items the lanes take, and what they need to know of each |
| `totals` | the demand over a stretch of time: the stock E[(y − X)⁺] that it leaves |
| `visits` | how often an (s, S) policy holds each position |
| `search` | the best (s, S) and (r, Q) by cost |
| `targets` | the best policies for a fill rate or a ready rate |
| `measures` | cost and service of a policy, with a bound on their error |
| `tails` | the backorders in positive terms |
| `solve` | the order of those steps |

Only the positions up to the policy's own are tabulated. The backorders then come by subtraction, as
E[(y − X)⁺] − (y − E[X]). Where that loses too many digits, the tail is summed after all.
"""
