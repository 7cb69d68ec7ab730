"""Tables with a row for each item and member, such as each part and location."""
