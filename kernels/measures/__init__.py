"""Autocorrelations, long-run variances and residuals."""
