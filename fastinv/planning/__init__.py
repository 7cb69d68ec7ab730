"""What planners do with a sales history: fit it, order from it, and test both on it."""
