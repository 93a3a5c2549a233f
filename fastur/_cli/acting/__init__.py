"""`fastur breaks`, `fastur transform` and `fastur report`."""
