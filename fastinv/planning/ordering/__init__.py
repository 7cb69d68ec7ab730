"""`order`: from a sales history, a forecast and the stock to the orders to place now."""
