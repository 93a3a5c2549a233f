"""Learn, apply and undo what a verdict says to do with a series."""
