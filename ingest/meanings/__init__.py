"""What a file says of its series: their kind, unit and maturity."""
