"""`forecast`, its result, and the times to come."""
