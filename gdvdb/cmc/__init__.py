"""From one station-day of observations to arcs of code-minus-carrier values."""
