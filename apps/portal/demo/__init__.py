"""The training market. Its data is invented, and made through the real services."""
