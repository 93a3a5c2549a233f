"""From a table of cells to series: the layout, the columns' roles and the calendar."""
