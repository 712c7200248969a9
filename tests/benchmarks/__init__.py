import config  # noqa: F401  (as in the product, it tunes the garbage collector)
