"""Settlement on monthly volumes, where there is no spot market (SD-NONSPOT 149-159, FJ 74-82)."""
