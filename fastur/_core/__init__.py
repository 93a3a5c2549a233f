"""What every subject shares: the panel, the calendar, checks of arguments, and blocks of work."""
