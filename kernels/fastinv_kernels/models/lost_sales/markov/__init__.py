"""Exact partial rejection under exponential lead times, from its Markov chain."""
