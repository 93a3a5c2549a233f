"""The tests and measures, one formula a file."""
