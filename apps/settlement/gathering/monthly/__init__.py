"""A month without a spot market, in monthly volumes."""
