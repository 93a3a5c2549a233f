"""Tests for unit roots at the seasonal frequencies."""
