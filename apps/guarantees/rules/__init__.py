"""The risk formulas of SD-SPOT chapter 10."""
