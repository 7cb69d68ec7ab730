"""A user's function that was cached under release 0.2 imports this, and so is compiled again.

That is the effect of `compiler.cache.checked_stamp`, which later releases put in such a cache.
"""

raise OSError("compiled with release 0.2 of fastinv")
