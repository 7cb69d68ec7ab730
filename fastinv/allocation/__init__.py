"""One budget, or one fill rate, for many items. `fastinv_kernels.allocation` defines the words.

| module | job |
| --- | --- |
| `verb` | the public function |
| `arrays`, `table` | from a model, or from a table, to an `Assortment` and its constraint |
| `assortment` | the items as flat arrays, in groups |
| `curves` | each item's curve, as long as it needs to be |
| `plans`, `branching` | the best plan on those curves |
| `results`, `solve` | what is returned, and how it is put together |
| `summary`, `files` | the totals in words; the trade-off as a table and a picture |
"""
