"""What robust p-values need: summaries of a series' noise, and a correction that reads them."""
