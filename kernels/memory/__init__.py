"""Long memory: the order d of a fractionally integrated series."""
