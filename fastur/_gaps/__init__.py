"""A value's place is its time: each series' own calendar, and what stands in for its gaps."""
