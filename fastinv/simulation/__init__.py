"""What every model's `simulate` runs on.

`run` broadcasts the parameters, has the kernels draw orders and feed them to the model's event
kernel, and turns the totals of each batch of time into estimates with standard errors. Seeds,
warm-up, threads and Ctrl-C are its business. A model supplies only its `Verbs`.
"""
