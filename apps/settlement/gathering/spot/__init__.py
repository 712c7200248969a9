"""A month with a spot market, hour by hour."""
