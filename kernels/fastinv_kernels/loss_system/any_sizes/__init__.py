"""The loss system for any sizes, from a table of them.

| module | job |
| --- | --- |
| `work_tables` | the tables by size and by level, each in a row of the buffer |
| `measures` | evaluate |
| `search` | optimize, with tables that grow until they settle the best level |
| `best_level` | one attempt of that, within given tables |
| `contenders` | the levels that an attempt has to measure |
| `effort` | the work of an attempt |
| `sizes_in_lots` | wide sizes in larger units, to foresee how far a long search would go |
| `short_items` | both verbs for items with low levels, eight at a time |
"""
