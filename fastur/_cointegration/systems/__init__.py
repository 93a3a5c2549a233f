"""Johansen's test."""
