"""The three forms in which compiled callers get a model's entry: plain, `_in` and `_many`.

| module | job |
| --- | --- |
| `offer` | turns a declaration into the three kernels |
| `plan` | says which field each argument goes into, and which measures come back |
| `arguments` | finds how many items and members the arguments describe, and reads their elements |
| `items` | writes the entry's items |
| `outcomes` | copies its results into the outcome |
| `one_item`, `many_items` | the bodies of the forms |

Most functions here are closures over what a plan says. Numba takes those values as constants. Of an
`if` on one of them, it compiles only the branch that applies to the model.
"""
