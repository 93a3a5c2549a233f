"""Breaks, bubbles and slopes, and the unit-root tests that allow for breaks."""
