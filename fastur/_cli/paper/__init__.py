"""`fastur reproduce`: the tables and applications of the TDT paper."""
