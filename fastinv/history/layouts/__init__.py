"""The ways in which a history is laid out. Each gives the same `Records`."""
