"""Johansen's test of one system, or of many baskets."""
