"""What users write: experiments, the config and the papers. Loads neither NumPy nor Numba."""
