"""Today's order under demand that differs by period, and the built-in forecast of that demand."""
