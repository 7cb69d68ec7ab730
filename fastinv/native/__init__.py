"""Machine code made ahead of its use: a filled cache, or a library for C."""
