"""The public `allocate`, with what it needs for tables and files: `fastinv.allocation` solves."""
