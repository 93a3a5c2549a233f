"""A user's own deterministic regressors: reading them, and their values for each series."""
