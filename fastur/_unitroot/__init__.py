"""The tests of a unit root, or of stationarity, in one series."""
