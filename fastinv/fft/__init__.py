"""Compound Poisson probabilities by FFT. These algorithms need SciPy, so they are no kernels."""
