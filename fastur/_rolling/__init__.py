"""A test or a verdict in each moving window."""
