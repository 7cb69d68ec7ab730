"""`fit`: from a sales history to a table of items."""
