"""A table of items: its columns become a model's arguments, and its rows one array call."""
