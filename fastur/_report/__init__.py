"""A paper's table of tests, and the regression behind ADF."""
