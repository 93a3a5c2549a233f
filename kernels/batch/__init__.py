"""From a block of series to their results: loading, checking and the loop over them."""
