"""The base of all results, and how they become tables and frames."""
