"""From the live tables to an entry for each statement. All of it needs the market scope."""
