"""The regimes and the slope of a series, once its season is out."""
