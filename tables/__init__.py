"""Null distributions: simulate, fit, store and look up.

`grid.py` has the lengths, bandwidths and replications, and each test's `Family` its share of those.
A simulated case keeps 31 quantiles, from 0.01% to 99.99%, averaged over batches. P-values and
critical values are read from one curve through them, so they always agree. The limit of a test
with lags is its distribution with none. A null with `exog` has no table: its regressors are part of
the `Null`, so the same look-up simulates it on demand, at its one length.

Nothing here is public. `fastur.use_tables`, `regenerate_tables` and `verify_tables` are.
"""

__all__: list[str] = []
