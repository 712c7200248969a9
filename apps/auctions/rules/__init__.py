"""Matching, shared by the trading portal and `dianshi calc auction` (SD-SPOT chapter 4)."""
