"""Wholesale contracts, curves and limits as pure functions (SD-SPOT chapters 2, 3 and 7)."""
