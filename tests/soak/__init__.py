"""`./dev soak`: a running market is killed at random, and must lose and repeat nothing."""
