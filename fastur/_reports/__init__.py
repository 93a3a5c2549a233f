"""Results as a paper shows them: the table of tests, and the regression behind ADF."""
