import gc

# Settlements and large auctions make many objects that last, so collect less often than every 700.
gc.set_threshold(50_000)
