"""Seasonal patterns, and the tests of seasonal unit roots."""
