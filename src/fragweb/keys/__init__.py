"""What a user writes, key by key. Loads no NumPy, and opens no file."""
