"""Give every value its place in time, and stand in for those that are missing."""
