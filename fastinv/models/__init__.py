"""A file for each model, over one base that broadcasts and runs threads."""
