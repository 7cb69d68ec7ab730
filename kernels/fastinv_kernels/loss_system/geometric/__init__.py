"""The loss system in O(1) a level, for geometric sizes and for logarithmic ones, which mix them.

| module | job |
| --- | --- |
| `measures` | the step from one level to the next, and evaluate for a curve or a lone item |
| `many_items` | both verbs, with an item in each vector lane |
| `best_level` | the best levels of eight instances |
| `logarithmic_partial` | what a search needs for logarithmic sizes under partial rejection |
| `wide_logarithmic` | both verbs for such sizes where they are too wide for a table |
"""
