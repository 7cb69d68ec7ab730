"""The kernels that `fastinv.kernels` offers to other people's compiled code.

They take plain numbers and arrays, check them, and return a named tuple that ends in a `status`.
They raise nothing, because an exception inside `prange` is lost. Each that allocates has a form
`<name>_in(work, ...)` that does not.
"""
