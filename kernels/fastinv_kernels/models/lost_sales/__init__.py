"""The lost-sales base-stock model. Its measures and its search are those of `loss_system`.

| module | job |
| --- | --- |
| `entries` | the ways in |
| `records` | the results |
| `gradient` | the derivatives of a measure |
| `distribution` | the distribution of the units outstanding |
| `methods`, `published` | the algorithms that `method` names |
| `markov` | exact partial rejection |
| `events` | simulation and replay |
| `pointers` | the entries for C |
"""
