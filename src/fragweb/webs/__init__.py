"""A food web as data, and reading it from what users write. Loads no NumPy."""
