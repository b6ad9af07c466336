"""The small library: lattice models, mean fields and landscapes. Arrays in, arrays out."""
