"""Tables with a row for each item and location."""
