"""Periodic review with lost sales (Karlin and Scarf, 1958; Zipkin, 2008).

Its rules are measured and searched by `fastinv_kernels.periodic`, which also describes its states.

| module | job |
| --- | --- |
| `records` | the results |
| `entries` | the one function behind both entries, and the kernels for compiled callers |
| `events` | `simulate` |
| `any_policy` | the measures of any way to order |
| `dynamic` | the optimum over all rules |
| `period`, `dynamic_by_age` | only let pickles of release 0.3 load |
"""
