"""The DAG as data, and the files that pass along it."""
