"""From any array, frame or table of cells to a Panel."""
