"""Find the breaks, the shock and the waves that compete with a trend."""
