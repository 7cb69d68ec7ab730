"""The derivatives of a measure at a fixed level.

| module | job |
| --- | --- |
| `any_sizes` | by all parameters in one pass, from a table of the sizes |
| `geometric` | in O(1) a level, for geometric and logarithmic sizes |
| `report` | what both write into the result |
"""
