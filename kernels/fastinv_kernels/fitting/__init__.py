"""Maximum likelihood for order sizes, and for compound Poisson totals."""
