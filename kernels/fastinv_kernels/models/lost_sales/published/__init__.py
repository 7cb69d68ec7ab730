"""The weights by the algorithms of the literature, for `methods`.

| module | job |
| --- | --- |
| `weights` | by the plain recursion, and by powers of the sizes' distribution |
| `fft_weights` | by one tilted FFT |
"""
