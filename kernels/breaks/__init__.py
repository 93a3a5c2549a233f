"""Breaks, bubbles and slopes."""
