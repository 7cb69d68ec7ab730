"""Writes the C library. It is made from the kernels' `offered` declarations."""
