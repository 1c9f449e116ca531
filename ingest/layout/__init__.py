"""A grid of cells to dated series: where the dates, the names and the numbers are."""
