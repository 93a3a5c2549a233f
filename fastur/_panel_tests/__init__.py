"""Whether a panel as a whole has a unit root."""
