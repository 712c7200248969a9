"""Moving a running market in: set-up, the old system's lists, trial months and claims."""
