import gc

# At Python's default of 700, a settlement or a large auction spends a fifth of its time collecting.
gc.set_threshold(50_000)
