"""Several series on one axis of time, whole or in windows."""
