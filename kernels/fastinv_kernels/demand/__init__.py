"""Order sizes and their totals: tables, recursions, convolutions and likelihoods."""
