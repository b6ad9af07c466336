"""Kondoh (2003): plant, herbivore and natural enemy."""
