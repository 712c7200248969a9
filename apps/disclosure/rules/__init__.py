"""What is published, and how, as pure functions."""
