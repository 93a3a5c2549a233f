"""`fastur transform` and `fastur report`."""
