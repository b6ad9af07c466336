"""Swihart et al. (2001)."""
