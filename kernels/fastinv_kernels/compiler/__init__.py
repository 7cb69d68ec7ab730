"""All that touches Numba's private interface.

`jit` has the decorators, and says which to use when. `intrinsics`, `simd`, `tuples`, `opaque` and
`hooks` add to what compiled code can say. The rest makes compiling quicker, or keeps its result.
"""
