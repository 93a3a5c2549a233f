"""Cointegration: a series on its regressors, pairs, baskets and systems."""
