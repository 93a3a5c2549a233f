"""The statistics of series that come with regressors."""
