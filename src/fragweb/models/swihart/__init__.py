"""Swihart et al. (2001): the ignorant predator, and that of Bascompte & Solé (1998)."""
