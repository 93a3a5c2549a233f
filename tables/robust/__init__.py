"""Corrections that make the tables hold under autocorrelation and changing volatility."""
