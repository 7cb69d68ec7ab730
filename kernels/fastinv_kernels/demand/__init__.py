"""Order sizes and their totals: tables, recursions and convolutions."""
