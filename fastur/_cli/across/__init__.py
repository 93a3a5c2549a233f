"""`fastur pairs`, `fastur panel` and `--window`."""
