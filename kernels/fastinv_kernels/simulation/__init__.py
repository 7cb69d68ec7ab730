"""What the models' event kernels share, random draws, and the error of a run."""
