"""Trading in announced rounds, security checks and balancing, as pure functions."""
