"""Locations that send one another the orders that they cannot fill: lateral transshipment.

An order goes whole to the first location on its *route* that has the stock. A *pool* is locations
that routes connect, and each pool is solved by itself. A pool of one is a plain loss system.

| module | job |
| --- | --- |
| `records` | what goes in and what comes out |
| `pool` | a pool's routes and sizes, set up once |
| `stock` | each location's distribution of stock, from the loads that reach it |
| `rows` | sums of independent stocks, as convolutions of their distributions |
| `coupling` | the correction for locations that run short together |
| `flows` | the orders that each location fills, and so its new loads |
| `fixed_point` | the two approximations, which repeat the last three steps until they agree |
| `chain` | the exact Markov chain |
| `anderson` | what speeds up the iterations of both |
| `plans` | the measures of some levels by any method |
| `comparison`, `search` | whether a plan is better than the present one, and the best levels |
| `entries` | the ways in |
| `simulation` | `simulate`, which shares no formula with the above |
"""
