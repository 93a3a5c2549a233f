"""The kinds of season. A code is its word's position."""

SEASONALITIES = ("none", "deterministic", "stochastic", "untested")
NO_SEASON, FIXED_SEASON, MOVING_SEASON, UNTESTED = range(4)
