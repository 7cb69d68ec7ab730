"""The kernels as a C library that needs no Python.

Numba's code for each entry goes into one object file. The functions that a C program calls are a
thin layer of C over it, written out from the `offered` declarations, as is the header.
"""
