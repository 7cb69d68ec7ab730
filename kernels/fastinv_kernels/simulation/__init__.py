"""Event kernels, one module a model. They share no formula with the analytic kernels.

A kernel is handed a stretch of customer orders, drawn or recorded, and carries its state from one
stretch to the next. Quantities are floats: they are exact to 2⁵³ and cannot wrap around.
`fastinv.simulation` says how to add one.
"""
