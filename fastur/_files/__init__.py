"""From a file's bytes to tables of cells, whole or a piece at a time."""
