"""What to order now: the stock, a forecast and the decision, and their replay on past sales."""
