"""The shelf that is refilled to a level n as soon as it is empty.

| module | job |
| --- | --- |
| `records` | what goes in and what comes out |
| `solve` | evaluate and optimize, which choose among the three algorithms below |
| `geometric` | closed forms for geometric sizes, and for orders of one unit |
| `short_items` | eight items at a time |
| `any_sizes` | any group of items, on one table of levels |
| `runout` | the time in which the shelf empties |
| `entries` | the entries, the event kernel, and the kernels for compiled callers |

With v from `demand.renewal`, a cycle has V(n) = v(0) + … + v(n − 1) orders that are not empty, and
the stock averages (V(1) + … + V(n))/V(n). The units lost in a cycle obey the renewal equation too,
forced by E[(X − n)⁺], which spares the subtraction μ·V(n) − n.

A cycle from level n holds n units until the first order, and then goes on as a cycle from a lower
level, or ends. If no lower level costs less than c, and h·n ≥ c, neither part costs less than c for
each unit of time. So a scan of the levels may stop once h·n reaches the best cost so far.
"""
