"""Reading series from files, and writing results to them."""
