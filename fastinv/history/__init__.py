"""Reads a sales history, in any layout, as order lines or as totals per period."""
