"""One budget, or one fill rate, for many items. `fastinv_kernels.allocation` defines the words.

| module | job |
| --- | --- |
| `arrays` | from a model to an `Assortment` and its constraint |
| `assortment` | the items as flat arrays, in groups |
| `curves` | each item's curve, as long as it needs to be |
| `plans`, `branching` | the best plan on those curves |
| `results`, `solve` | what is returned, and how it is put together |
"""
