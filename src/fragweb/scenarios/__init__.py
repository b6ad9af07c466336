"""Landscapes that are cleared and restored during a run."""
