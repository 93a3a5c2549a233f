"""Autocorrelations, long-run variances, residuals, and the test of white noise."""
