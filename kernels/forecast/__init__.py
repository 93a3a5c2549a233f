"""Forecasts, averaged over many models. Here the eight lanes hold models, and not series."""
