"""fastinv's Numba kernels: numbers and arrays in, numbers and arrays out.

This package is internal. The kernels that other programs may rely on are in `fastinv.kernels`.

| word | meaning here |
| --- | --- |
| item | one instance of a model, as a record of floats |
| group | items that agree in their demand, so that one recursion serves all its members |
| entry | the one function that solves a model's items for a verb; see `core.entry` |
| load | the mean number of orders in a lead time |
| weight | a probability times an unknown common factor |
| tap | as in a digital filter, the factor of a lag: p(n) is a sum of tap(k)·p(n − k) |
| reach | the highest level, or size, that the tables hold |
| lane | one of the eight places in a SIMD vector |
| short item | one with levels low enough for `side_by_side`, which gives each item a lane |
"""
