"""Seasons: the tests of seasonal unit roots, and finding each series' cycles."""
