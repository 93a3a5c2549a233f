"""Statistics of several series at once: cointegration, and the parts of panel tests."""
