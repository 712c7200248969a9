"""The desk's arithmetic, as pure functions."""
