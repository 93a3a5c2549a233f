"""The default method: seasons, and then the likelihood of each class."""
