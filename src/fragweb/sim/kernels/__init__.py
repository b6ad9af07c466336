"""Random bits, bit planes and lanes: what makes the lattices fast."""
