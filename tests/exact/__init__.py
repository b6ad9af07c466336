"""Exact Markov chains on tiny lattices, written from the papers' rules and not from the kernels."""
