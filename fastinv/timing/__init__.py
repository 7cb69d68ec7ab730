"""Times algorithms for the distribution of the units outstanding, side by side.

| module | job |
| --- | --- |
| `cases` | what is solved, and the paper's cases and times |
| `algorithms` | who solves it, and how an answer is judged |
| `clock` | how one case is timed |
| `verb` | the whole run, as a table |
| `summary` | that table for people |
"""
