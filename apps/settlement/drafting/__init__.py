"""A run's way from the live tables to draft statements, in three steps that are safe to repeat.

`freezing` copies the inputs, `chunks` works out the retail accounts on any number of workers,
and `closing` adds the organisations' statements. Each step is one transaction in the market scope.
"""
