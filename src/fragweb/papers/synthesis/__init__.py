"""The five models on the same landscapes."""
