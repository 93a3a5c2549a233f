"""Which columns of a file or a frame are ids, times and values."""
