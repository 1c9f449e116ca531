"""A model's result page: a module named after the model, whose `LAYOUT` is a tuple of `Tab`s."""
