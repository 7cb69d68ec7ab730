"""Periodic review with lost sales, for stock that expires (Nahmias, 1975).

Its rules are measured and searched by `fastinv_kernels.periodic`, to which it brings a `Storage`.

| module | job |
| --- | --- |
| `records` | the item and the results |
| `ageing` | what a period sells and wastes of stock by age, and when its age does not matter |
| `chain` | the Markov chain of stock by age, under a rule or any way to order |
| `sampling`, `side_by_side` | simulate one rule, and many, for the measures and the search |
| `storage` | gathers those as hooks |
| `entries` | the one function behind both entries, and the kernels for compiled callers |
| `events` | `simulate` |
| `dynamic` | the optimum over all rules |
"""
