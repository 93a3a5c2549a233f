"""`Stationarizer`: apply the recipe of each series in a panel, and undo it."""
