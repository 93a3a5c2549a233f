"""The bounds test of a long-run relation."""
