"""Data frames, pandas Series and xarray, which carry their own labels and times."""
