"""A list of positions, as people keep one in a spreadsheet."""
