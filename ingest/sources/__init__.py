"""Where live data comes from: publishers, web addresses and the watched folder."""
