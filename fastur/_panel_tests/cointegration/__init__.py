"""Whether the variables of a panel's units are cointegrated."""
