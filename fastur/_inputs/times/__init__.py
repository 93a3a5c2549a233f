"""From dates as they are written or stored to ticks on a calendar."""
