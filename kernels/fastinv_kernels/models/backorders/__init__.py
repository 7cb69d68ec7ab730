"""Backorder policies under continuous and periodic review: base stock, (s, S) and (r, Q).

| module | job |
| --- | --- |
| `records` | what goes in and what comes out |
| `solve` | the one function behind all their entries, which chooses between the next two |
| `short_items` | items with low levels, eight at a time |
| `any_items` | any group of items, by way of the next five |
| `rows` | the demand of an order and of a lead time, by inventory position |
| `measures` | cost and service, at one position and over a policy |
| `search` | the best policy of each kind |
| `targets` | the same for a fill rate or a ready rate, with a fixed cost |
| `reach` | how far the first tables should go |
| `gradient` | the derivatives of base stock |
| `events` | simulation |
| `continuous`, `periodic` | the five models' entries, and their kernels for compiled callers |

Whatever is on order arrives within the lead time, so the stock then is today's inventory position
y less the demand in between. Each measure is therefore a function of y, and a policy only decides
how often each y is held. The holding and backorder cost G(y) is convex (Zipkin, 2000).
"""
