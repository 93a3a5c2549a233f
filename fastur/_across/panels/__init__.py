"""Tests of a panel as a whole."""
