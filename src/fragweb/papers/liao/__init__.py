"""Liao et al. (2016)."""
