"""Breaks, bubbles and the slope of a trend."""
