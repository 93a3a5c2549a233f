"""`classify`, its methods and its result."""
