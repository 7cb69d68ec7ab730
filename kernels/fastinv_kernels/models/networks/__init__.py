"""Stock points that supply one another. A network is a group, and each location a member.

| module | job |
| --- | --- |
| `records` | what goes in and what comes out |
| `demand` | orders, and the tables of their total over a lead time |
| `stock_point` | the measures and the best level of one point, given what its supplier owes it |
| `layout` | all that one warehouse and its locations need, set up once |
| `owed_units` | what the warehouse owes each location, exactly |
| `lost_sales` | the approximation for locations that lose orders |
| `plan` | the measures at one warehouse level: exactly, by METRIC, or with lost sales |
| `search` | the warehouse's best level |
| `curves` | the least cost for each number of units, for `allocate` |
| `two_echelon`, `serial` | the entries |
| `events`, `simulation` | `simulate`, which shares no formula with the above |
"""
