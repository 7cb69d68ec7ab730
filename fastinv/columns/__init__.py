"""From flags and a table's columns to a model's arguments, and an item's terms."""
