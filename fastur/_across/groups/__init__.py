"""Very many groups of series, each with a test of its own: pairs and baskets."""
