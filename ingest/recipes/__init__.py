"""Datasets described as data: inputs, a join and steps."""
