"""Solves eight items at a time, one in each vector lane.

| module | job |
| --- | --- |
| `engine` | fills the lanes, has a model solve them, and hands back what is left |
| `schedule` | foresees each item's length, and puts like with like |
| `levels` | takes the lanes up the levels, by a model's step and stopping rule |
| `sizes` | the sizes of the lanes' orders |
| `sums` | sums over those sizes: the compound Poisson recursion, renewal, and convolution |

A lane's arithmetic never depends on its neighbours, so an item gets the same bits alone as in any
company. An item that is too long for the lanes, or whose result has too large a bound on its error,
is left to the model's general algorithm.
"""
