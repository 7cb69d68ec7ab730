"""From a sales history to the rates and size distributions that the models take."""
