"""Rasters and vector files, from a path to cells on a grid."""
