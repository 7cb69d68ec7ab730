"""`backtest`: how levels that were fitted once, or an order in every period, would have done."""
